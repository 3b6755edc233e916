import { Argument, type Command } from 'commander';
import { action, setOption } from '../context.js';

interface Options {
  participantLabel?: string[];
  set?: string[];
}

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description('write measures and reports')
    .argument('<study>', 'the study folder')
    .addArgument(
      new Argument('[level]', 'the BIDS-App level').choices(['participant']).default('participant'),
    )
    .option('--participant-label <id...>', 'whom to analyse (default: everyone)')
    .addOption(setOption());
  action<[string], Options>(
    command,
    async ({ say, warn, signal, progress }, [study], { participantLabel, set }) => {
      const { analyzeStudy } = await import('../../workflows/analyze/analyze.js');
      const result = await analyzeStudy(study, { participants: participantLabel, set, signal, progress });
      for (const { subject, step, reason } of result.skipped)
        say(`sub-${subject}: skipped ${step}. ${reason}`);
      for (const { subject, path, simulated, warnings } of result.reports) {
        for (const warning of warnings) warn(`sub-${subject}: ${warning}`);
        say(`Report${simulated ? ' (simulated)' : ''}: ${path}`);
      }
      for (const { subject, error } of result.failed) warn(`sub-${subject} failed: ${error}`);
      return { json: result, failed: result.failed.length > 0 };
    },
  );
}
