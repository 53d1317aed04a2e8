import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root, samplePath, scratchFolder, surv } from '@surv/testing';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { mismatch } from '../../packages/resample/src/node/fingerprint';
import { freePort, hasRedis, Processes, until, writeSlowPlugin } from './executors.fixture';

const cwd = scratchFolder();
const processes = new Processes(cwd);
const ran = () => readFileSync(join(cwd, 'ran.log'), 'utf8').split('\n').filter(Boolean);
const plugin = ['--plugin', './slow.mjs'];
const data = [samplePath('lung'), '--formula', 'Surv(time, status) ~ sex', '--json'];
const slow = (tasks, milliseconds) => [
  'fit',
  'slow',
  ...data,
  ...plugin,
  '--tasks',
  String(tasks),
  '--milliseconds',
  String(milliseconds),
];
const inOneThread = (args) => surv([...args, '--threads', '1'], { cwd }).stdout;

writeSlowPlugin(cwd);
writeFileSync(
  join(cwd, 'study.mjs'),
  `import { cox } from '${pathToFileURL(join(root, 'packages/ties/dist/index.js')).href}';
  const generate = (_, random) => ({ data: Array.from({ length: 40 }, () => ({ t: random.exponential(), x: random.normal() })) });
  export default { settings: [{}], generate, fits: { cox: { estimator: cox, formula: 'Surv(t) ~ x' } }, truth: () => ({ x: 0 }) };`,
);
const commands = [
  ['bootstrap', 'cox', ...data, '--replicates', '60', '--conf-method', 'bca', '--seed', '7'],
  ['score', 'cross-validate', ...data, '--estimator', 'cox', '--repeats', '2'],
  ['tune', 'cox', ...data, '--grid', '{"ties": ["efron", "breslow"]}', '--outer-folds', '2'],
  ['study', './study.mjs', '--replicates', '30', '--json'],
  slow(9, 1),
];

beforeEach(() => writeFileSync(join(cwd, 'ran.log'), ''));
afterEach(() => processes.endAll());

describe('threads', () => {
  it.each(commands.map((args) => [args[0], args]))(
    'give the bits of one thread in %s',
    (_, args) => {
      expect(JSON.parse(surv([...args, '--threads', '3'], { cwd }).stdout)).toEqual(
        JSON.parse(inOneThread(args)),
      );
    },
  );

  it('take over part-way when the work turns out long', () => {
    expect(surv(slow(12, 150), { cwd }).stdout).toBe(inOneThread(slow(12, 1)));
  });

  it('pass on a refusal as a refusal', () => {
    expect(surv([...slow(8, 1), '--refuse', '--threads', '2'], { cwd })).toMatchObject({
      status: 2,
      stderr: 'surv: Task 3 is refused.\n',
    });
  });

  it('stop at Ctrl-C', async () => {
    const client = processes.surv([...slow(4, 600_000), '--threads', '2']);
    await until(() => ran().length === 2, 'both threads');
    client.child.kill('SIGINT');
    expect(await client.ended).toBe('SIGINT');
  });
});

it('tells a worker of another Node major or processor', () => {
  const own = { node: '20', processor: 'x64', modules: ['a', 'b'] };
  const clients = [{ modules: ['a'] }, { node: '22' }, { processor: 'arm64' }];
  expect(clients.map((client) => mismatch(own, { ...own, ...client }))).toEqual([
    undefined,
    expect.stringContaining('Node 22'),
    expect.stringContaining('arm64'),
  ]);
});

if (!hasRedis && process.env.CI) throw new Error('CI must have redis-server.');
if (!hasRedis)
  console.warn('Left out: the tests of the queue, since redis-server is not installed.');

describe.runIf(hasRedis)('a queue', () => {
  const password = 'hunter2';
  let port, queue, server;
  const redis = (...command) =>
    execFileSync('redis-cli', ['-p', port, ...command], {
      encoding: 'utf8',
      env: { ...process.env, REDISCLI_AUTH: password },
    });
  const leftBehind = () =>
    redis('keys', '*')
      .split('\n')
      .filter(
        (key) =>
          key &&
          !/^(surv:workers|bull:surv:(meta|id|events|marker|stalled-check|stalled))$/.test(key),
      );

  async function startRedis(...flags) {
    server = processes.start('redis-server', [
      '--port',
      port,
      '--bind',
      '127.0.0.1',
      '--requirepass',
      password,
      '--appendonly',
      'yes',
      '--save',
      '',
      ...flags,
    ]);
    await until(() => server.output.stdout.includes('Ready to accept'), 'Redis');
  }

  async function startWorker(flags = plugin, env = undefined) {
    const worker = processes.surv(
      ['worker', ...queue, '--threads', '1', '--lock-seconds', '2', ...flags],
      env,
    );
    await until(() => worker.output.stderr.includes('Working'), 'a worker');
    return worker;
  }

  async function answerOf(client) {
    expect([await client.ended, client.output.stderr]).toEqual([
      0,
      expect.not.stringContaining(password),
    ]);
    return client.output.stdout;
  }

  beforeEach(async () => {
    rmSync(join(cwd, 'appendonlydir'), { recursive: true, force: true });
    port = String(await freePort());
    queue = ['--queue', `redis://:${password}@127.0.0.1:${port}`];
    await startRedis();
  });

  it('gives the bits of one thread, sends the data once, and leaves none behind', async () => {
    await startWorker([...plugin, '--study', './study.mjs', '--threads', '2']);
    redis('config', 'set', 'slowlog-log-slower-than', '0', 'slowlog-max-len', '100000');
    await answerOf(processes.surv([...commands[1], ...queue]));
    expect(redis('slowlog', 'get', '-1').match(/^[sg]et(?=\nsurv:\w+:data$)/gm)).toEqual([
      'get',
      'set',
    ]);
    for (const args of commands)
      expect(await answerOf(processes.surv([...args, ...queue]))).toBe(inOneThread(args));
    await until(() => leftBehind().length === 0, 'an empty Redis');
  });

  it('loses nothing, and counts nothing twice, when a worker is killed', async () => {
    const [doomed] = [await startWorker(), await startWorker()];
    const client = processes.surv([...slow(30, 200), ...queue]);
    await until(() => ran().length >= 8, 'some tasks');
    doomed.child.kill('SIGKILL');
    expect(await answerOf(client)).toBe(inOneThread(slow(30, 1)));
  });

  it('outlives a restart of Redis', async () => {
    await startWorker();
    const client = processes.surv([...slow(20, 150), ...queue]);
    await until(() => ran().length >= 6, 'some tasks');
    server.child.kill('SIGKILL');
    await server.ended;
    await startRedis();
    expect(await answerOf(client)).toBe(inOneThread(slow(20, 1)));
    await until(() => leftBehind().length === 0, 'an empty Redis');
  });

  it('stops its workers at Ctrl-C, and resumes', async () => {
    await startWorker();
    const client = processes.surv([...slow(6, 700), ...queue]);
    await until(() => ran().length >= 4, 'some tasks');
    client.child.kill('SIGINT');
    expect([await client.ended, leftBehind().filter((key) => key.endsWith(':data'))]).toEqual([
      'SIGINT',
      [],
    ]);
    const resumed = await answerOf(processes.surv([...slow(6, 700), ...queue]));
    expect(ran().filter((index) => index < 3)).toHaveLength(3);
    expect(resumed).toBe(inOneThread(slow(6, 1)));
  });

  const hasData = () => leftBehind().some((key) => key.endsWith(':data'));

  it.each(['SIGTERM', 'SIGHUP'])('takes its data out at %s', async (signal) => {
    const client = processes.surv([...slow(2, 1), ...queue]);
    await until(hasData, 'the data');
    client.child.kill(signal);
    expect([await client.ended, leftBehind()]).toEqual([signal, []]);
  });

  it('says that Redis has died, and stops at the first Ctrl-C', async () => {
    const worker = await startWorker();
    const client = processes.surv([...slow(2, 600_000), ...queue]);
    await until(() => ran().length > 0, 'a task');
    server.child.kill('SIGKILL');
    for (const { output, child } of [client, worker]) {
      await until(() => output.stderr.includes('Lost the Redis'), 'a notice');
      child.kill('SIGINT');
    }
    expect([await client.ended, await worker.ended]).toEqual(['SIGINT', 0]);
    expect(client.output.stderr).toContain('could not be cleared');
  });

  it('keeps the results so far when Redis fills up, and resumes', async () => {
    await startWorker();
    const client = processes.surv([...slow(6, 600), ...queue]);
    await until(() => ran().length >= 3, 'some tasks');
    redis('config', 'set', 'maxmemory', '1');
    expect([await client.ended, client.output.stderr, hasData()]).toEqual([
      2,
      expect.stringMatching(/^surv: .*it is full.*resumes.*\n$/),
      false,
    ]);
    redis('config', 'set', 'maxmemory', '0');
    const resumed = await answerOf(processes.surv([...slow(6, 600), ...queue]));
    expect(ran().filter((index) => index < 2)).toHaveLength(2);
    expect(resumed).toBe(inOneThread(slow(6, 1)));
  });

  it.each([
    ['full', ['--maxmemory', '1']],
    ['cluster', ['--cluster-enabled', 'yes']],
  ])('is refused in one line that says %s', async (word, flags) => {
    await processes.endAll();
    const bus = word === 'cluster' ? ['--cluster-port', String(await freePort())] : [];
    await startRedis(...flags, ...bus);
    for (const args of [slow(2, 1), ['worker']]) {
      const { ended, output } = processes.surv([...args, ...queue]);
      expect([await ended, output.stderr]).toEqual([
        2,
        expect.stringMatching(new RegExp(`^surv: .*${word}.*\\n$`)),
      ]);
    }
  });

  it('counts the workers of its own database number, without CLIENT or INFO', async () => {
    redis('acl', 'setuser', 'default', '-client', '-info');
    await startWorker();
    const elsewhere = processes.surv([...slow(1, 1), '--queue', `${queue[1]}/1`]);
    const client = processes.surv([...slow(3, 1000), ...queue]);
    await until(() => elsewhere.output.stderr.includes('No worker'), 'a notice');
    expect([await client.ended, client.output.stderr]).toEqual([
      0,
      expect.not.stringContaining('No worker'),
    ]);
  });

  it("runs a fit that outlasts the job's lock once", async () => {
    await Promise.all([startWorker(), startWorker()]);
    await answerOf(processes.surv([...slow(1, 6000), ...queue]));
    expect(ran()).toEqual(['0']);
  });

  it('is refused by a worker that lacks the plug-in, which it does not load', async () => {
    await startWorker([]);
    const client = processes.surv([...slow(4, 1), ...queue]);
    expect([await client.ended, client.output.stderr, ran()]).toEqual([
      2,
      expect.stringMatching(/refused.*slow\.mjs/),
      [],
    ]);
  });

  it('never prints a password', async () => {
    const closed = await freePort();
    for (const flag of [
      `--queue=redis://:wrong-secret@127.0.0.1:${port}`,
      `--queue=redis://:secret@127.0.0.1:${closed}`,
      '--queue=redis//:secret@',
      `--qeue=redis://:secret@127.0.0.1:${port}`,
    ]) {
      expect(surv([...slow(2, 1), flag], { cwd })).toMatchObject({
        status: 2,
        stderr: expect.not.stringContaining('secret'),
      });
    }
  });

  it('works over TLS, with the password in the environment', async () => {
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=IP:127.0.0.1'];
    execFileSync(
      'openssl',
      [
        'req',
        '-x509',
        '-newkey',
        'rsa:2048',
        '-nodes',
        '-keyout',
        'key.pem',
        '-out',
        'cert.pem',
        ...subject,
      ],
      { cwd, stdio: 'ignore' },
    );
    await processes.endAll();
    await startRedis(
      '--port',
      '0',
      '--tls-port',
      port,
      '--tls-cert-file',
      'cert.pem',
      '--tls-key-file',
      'key.pem',
      '--tls-auth-clients',
      'no',
    );
    queue = ['--queue', `rediss://127.0.0.1:${port}`];
    const env = { NODE_EXTRA_CA_CERTS: join(cwd, 'cert.pem'), SURV_QUEUE_PASSWORD: password };
    await startWorker(plugin, env);
    expect(await answerOf(processes.surv([...slow(3, 1), ...queue], env))).toBe(
      inOneThread(slow(3, 1)),
    );
  });
});
