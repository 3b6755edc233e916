import { Argument, type Command } from 'commander';
import type { AnalyzeOptions } from '../../workflows/analyze/analyze.js';
import { action, setOption } from '../context.js';
import { delayOption } from './recordings.js';

type Options = AnalyzeOptions & { participantLabel?: string[] };

export function addAnalyze(program: Command): void {
  const command = program
    .command('analyze')
    .description('write measures and reports')
    .argument('<study>', 'the study folder')
    .addArgument(
      new Argument('[level]', 'the BIDS-App level').choices(['participant']).default('participant'),
    )
    .option('--participant-label <id...>', 'whom to analyse (default: everyone)')
    .option('--protocol <experiment>', "the experiment, to analyse someone else's BIDS dataset in place")
    .addOption(setOption())
    .addOption(delayOption())
    .option('--rig <file>', 'take the delay from this rig');
  action<[string], Options>(command, async ({ say, warn, signal, progress }, [study], options) => {
    const { analyzeStudy } = await import('../../workflows/analyze/analyze.js');
    const result = await analyzeStudy(study, {
      ...options,
      participants: options.participantLabel,
      signal,
      progress,
    });
    for (const { subject, step, reason } of result.skipped) say(`sub-${subject}: skipped ${step}. ${reason}`);
    for (const { subject, path, simulated, warnings } of result.reports) {
      for (const warning of warnings) warn(`sub-${subject}: ${warning}`);
      say(`Report${simulated ? ' (simulated)' : ''}: ${path}`);
    }
    for (const { subject, error } of result.failed) warn(`sub-${subject} failed: ${error}`);
    return { json: result, failed: result.failed.length > 0 };
  });
}
