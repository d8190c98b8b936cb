/** Sink modules and Kafka, in the `sgsn` node. */
import { Commands, type ConfigCommand, ensureRoom, entryOf, Refusal, reportAbsent } from '../command.js';
import type { Glossary } from '../grammar/grammar.js';
import { areBrokers, BROKERS_FORM, KAFKA_TOPICS, type KafkaConfig, type SgsnConfig } from '../model.js';

/** The number is limited because each module has a thread of its own. */
const MAX_MODULES = 16;
const MAX_OPTIONS = 64;
const BUILT_IN = ['csv', 'trap', 'kafka'];

const make = new Commands<SgsnConfig>();
const kafka = ({ sinks }: SgsnConfig): KafkaConfig => sinks.kafka;

export const SINK_GLOSSARY: Glossary = {
  sink: 'A sink module of your own',
  option: 'An option for the module',
  kafka: 'Export to Apache Kafka',
  tls: 'TLS to the brokers',
  sasl: 'Log in at the brokers',
  plain: 'SASL/PLAIN, which needs TLS to be safe',
  'scram-sha-256': 'SASL/SCRAM with SHA-256',
  'scram-sha-512': 'SASL/SCRAM with SHA-512',
};

export function checkedName(name: string, what: string, longest: number): string {
  if (/^[a-z\d][\w.-]*$/i.test(name) && name.length <= longest) return name;
  throw new Refusal(
    `${what} has up to ${longest} letters, digits, '.', '_' and '-', and begins with none of those three`,
  );
}

function topic(word: 'cdr' | 'event', help: string): ConfigCommand<SgsnConfig> {
  const key = `${word}Topic` as const;
  return make.command(`cdr kafka ${word}-topic TOPIC`, help, {
    default: KAFKA_TOPICS[key],
    apply: (sgsn, [name]) => (kafka(sgsn)[key] = checkedName(name, 'a topic', 249)),
    write: (sgsn) => (kafka(sgsn)[key] === KAFKA_TOPICS[key] ? [] : [[kafka(sgsn)[key]]]),
  });
}

const MODULE_COMMANDS = [
  make.command('cdr sink NAME module PATH', 'Deliver CDRs to this JavaScript module', {
    apply: ({ sinks: { modules, postgresUrl, spool } }, [name, path]) => {
      if (BUILT_IN.includes(checkedName(name, "a sink's name", 32)))
        throw new Refusal(`${name} is the name of a built-in sink`);
      // A module of an earlier release may have this name, so it is taken only while that sink is on.
      if (name === 'postgres' && postgresUrl !== undefined) throw new Refusal("'cdr postgres' has that name");
      if (name === 'spool' && spool.dir !== undefined) throw new Refusal("'cdr spool' has that name");
      entryOf(modules, name, () => ({ path, options: new Map<string, string>() }), MAX_MODULES).path = path;
    },
    write: ({ sinks }) => Array.from(sinks.modules, ([name, { path }]) => [name, path]),
  }),
  make.command('cdr sink NAME option KEY .VALUE', 'Give the module an option', {
    secret: true,
    apply: ({ sinks }, [name, key, value]) => {
      const options = sinks.modules.get(name)?.options;
      if (options === undefined)
        throw new Refusal("there is no such sink; give 'cdr sink NAME module PATH' first");
      if (!options.has(checkedName(key, "an option's key", 64)))
        ensureRoom(options.size, MAX_OPTIONS, 'options');
      options.set(key, value);
    },
    *write({ sinks }) {
      for (const [name, { options }] of sinks.modules)
        for (const [key, value] of options) yield [name, key, value];
    },
  }),
  make.command('no cdr sink NAME', 'Remove a sink module', {
    apply: ({ sinks }, [name], context) => reportAbsent(sinks.modules.delete(name), 'such sink', context),
  }),
  make.command('no cdr sink NAME option KEY', 'Remove an option', {
    apply: ({ sinks }, [name, key], context) =>
      reportAbsent(sinks.modules.get(name)?.options.delete(key) === true, 'such option', context),
  }),
];

const KAFKA_COMMANDS = [
  topic('cdr', 'The topic for CDRs'),
  topic('event', 'The topic for events'),
  ...make.flag(
    'cdr kafka events',
    ['Export the events too', 'Export only CDRs (the default)'],
    kafka,
    'events',
  ),
  ...make.flag(
    'cdr kafka tls',
    ['Use TLS, and verify the brokers', 'Use plain TCP (the default)'],
    kafka,
    'tls',
  ),
  make.setting(
    'cdr kafka ca-file PATH',
    'With TLS, trust only the authorities in this PEM file',
    kafka,
    'caFile',
  ),
  make.unset('no cdr kafka ca-file', "Trust Node's authorities (the default)", kafka, 'caFile'),
  make.command('cdr kafka certificate CERTFILE KEYFILE', 'With TLS, present this client certificate', {
    apply: (sgsn, [certFile, keyFile]) => (kafka(sgsn).certificate = { certFile, keyFile }),
    write: (sgsn) => {
      const { certificate } = kafka(sgsn);
      return certificate === undefined ? [] : [[certificate.certFile, certificate.keyFile]];
    },
  }),
  make.unset('no cdr kafka certificate', 'Present no certificate (the default)', kafka, 'certificate'),
  make.command('cdr kafka sasl (plain|scram-sha-256|scram-sha-512) USER PASSWORD', 'Log in as this user', {
    secret: true,
    apply: (sgsn, [mechanism, username, password]) => (kafka(sgsn).sasl = { mechanism, username, password }),
    write: (sgsn) => {
      const { sasl } = kafka(sgsn);
      return sasl === undefined ? [] : [[sasl.mechanism, sasl.username, sasl.password]];
    },
  }),
  make.unset('no cdr kafka sasl', 'Do not log in (the default)', kafka, 'sasl'),
  // This is written last, so that a config that is pasted into the VTY never connects before its TLS is set.
  make.command('cdr kafka brokers LIST', `Export to these brokers: ${BROKERS_FORM}`, {
    apply: (sgsn, [list]) => {
      if (!areBrokers(list)) throw new Refusal(`brokers are given as ${BROKERS_FORM}`);
      kafka(sgsn).brokers = list;
    },
    write: (sgsn) => {
      const { brokers } = kafka(sgsn);
      return brokers === undefined ? [] : [[brokers]];
    },
  }),
  make.unset('no cdr kafka brokers', 'Export nothing to Kafka (the default)', kafka, 'brokers'),
];

export const SINK_COMMANDS = [
  make.command('node-name NAME', "This SGSN's name in what it exports", {
    apply: ({ sinks }, [name]) => (sinks.nodeName = checkedName(name, 'a node name', 64)),
    write: ({ sinks: { nodeName } }) => (nodeName === undefined ? [] : [[nodeName]]),
  }),
  make.unset('no node-name', "Use the host's name (the default)", ({ sinks }) => sinks, 'nodeName'),
  ...MODULE_COMMANDS,
  ...KAFKA_COMMANDS,
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true }));
