const { default: measure } = await import(`../${process.argv[2]}.ts`);
process.send?.(await measure(), () => process.disconnect());
