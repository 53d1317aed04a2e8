import { printable } from '@surv/core/authoring';
import { Command } from 'commander';
import { declareFlags, firstOperand } from './arguments';
import { Catalog } from './catalog';
import { commands } from './commands';
import { listingHelp } from './help';
import { version } from './version';

const EPILOGUE = `
Example:
  surv fit cox lung.csv --formula "Surv(time, status) ~ age + sex"

Exit status: 0 done, 2 bad input or usage, 1 a fault of surv.`;

/** Gives a subcommand its flags and its action. Only the one that is run is loaded. */
async function prepare(command: Command, args: string[], catalog: Catalog): Promise<void> {
  const { default: definition } = await commands[command.name()].load();
  const operand = firstOperand(args, definition, catalog);
  const subject = operand === undefined ? undefined : await definition.open?.(operand, catalog);
  const flags = [...definition.flags, ...(subject?.flags ?? [])];
  const read = declareFlags(command, { ...definition, flags }, subject?.options);
  if (definition.note) command.addHelpText('after', `\n${definition.note}`);
  command.action(async () => {
    const call = read();
    const { checkTargets } = await import('./targets');
    await checkTargets(call, flags, catalog);
    await definition.run(call, catalog, subject);
  });
}

function createProgram(): Command {
  const catalog = new Catalog();
  const program = new Command('surv')
    .description('Survival analysis from data files')
    .version(version())
    .option(
      '--plugin <NAME_OR_FILE>',
      'With any command: load estimators from a package or a file, as "plugins" in surv.config.json does',
      (name, names?: string[]) => [...(names ?? []), name],
    )
    .addHelpText('after', EPILOGUE)
    .configureHelp({ subcommandTerm: (command) => `${command.name()} ${command.usage()}` })
    .configureOutput({ outputError: () => undefined })
    .exitOverride();
  for (const [name, { operands, required = '', summary }] of Object.entries(commands)) {
    const command = program.command(name).description(summary);
    command.usage([...operands, required].join(' ').trim());
    for (const operand of operands) command.argument(`<${operand}>`);
  }
  const help = program
    .command('help [topic]')
    .usage('[ESTIMATOR | METRIC | COMMAND]')
    .description('Show what one takes')
    .action(async (topic = 'help') => {
      if (topic === 'help') return program.outputHelp();
      const command = program.commands.find((candidate) => candidate.name() === topic);
      if (!command) return console.log(listingHelp(await catalog.find(String(topic))));
      await prepare(command, [], catalog);
      command.outputHelp();
    });
  return program.hook('preSubcommand', async (_, command) => {
    await catalog.addPlugins(program.opts<{ plugin?: string[] }>().plugin ?? []);
    if (command !== help) await prepare(command, program.args.slice(1), catalog);
  });
}

/** A mistyped flag is echoed, and its value may be the address of a queue. */
const withoutPasswords = (message: string) =>
  message.replace(/(rediss?:\/\/)(?!:PASSWORD@)\S*@/g, '$1');

/** Runs a command line and gives its exit status: 0 done, 2 bad input or usage, 1 our own fault. */
export async function run(args: string[]): Promise<number> {
  try {
    await createProgram().parseAsync(args.length > 0 ? args : ['help'], { from: 'user' });
    return 0;
  } catch (error) {
    const { name, code, message = '', stack } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
    if (code === 'commander.helpDisplayed' || code === 'commander.version') return 0;
    // No command was named, and the help has been printed.
    if (code === 'commander.help') return 2;
    if (name === 'SurvError' || String(code).startsWith('commander.')) {
      const line = withoutPasswords(message).replace(/^error: /, '');
      console.error(`surv: ${printable(line.replaceAll('\n', ' '))}`);
      return 2;
    }
    console.error(
      `surv: this is a fault in surv or in a plug-in, not in your input. Please report it.\n${(stack ?? String(error)).split('\n').map(printable).join('\n')}`,
    );
    return 1;
  }
}
