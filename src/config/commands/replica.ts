/** Replication to a standby, in the `sgsn` node. */
import { Commands, type ConfigCommand, Refusal } from '../command.js';
import type { Glossary } from '../grammar/grammar.js';
import type { SgsnConfig } from '../model.js';
import { checkedName } from './sinks.js';

const make = new Commands<SgsnConfig>();
const replica = (sgsn: SgsnConfig): SgsnConfig['replica'] => sgsn.replica;

export const REPLICA_GLOSSARY: Glossary = { replica: 'Publish the journal for a standby' };

export const REPLICA_COMMANDS = [
  make.command('replica kafka topic NAME', "The pair's own topic, at the 'cdr kafka' brokers", {
    apply: ({ replica }, [name]) => (replica.topic = checkedName(name, 'a topic', 249)),
    write: ({ replica: { topic } }) => (topic === undefined ? [] : [[topic]]),
  }),
  make.unset('no replica kafka topic', 'Run alone (the default)', replica, 'topic'),
  make.command('replica key HEX', 'The key that encrypts and authenticates the topic, 64 hex digits', {
    secret: true,
    apply: ({ replica }, [hex]) => {
      if (!/^[\da-f]{64}$/i.test(hex))
        throw new Refusal("a replica key is 64 hex digits; 'openssl rand -hex 32' makes one");
      replica.key = hex.toLowerCase();
    },
    write: ({ replica: { key } }) => (key === undefined ? [] : [[key]]),
  }),
  make.unset('no replica key', 'Remove the key', replica, 'key'),
].map((command): ConfigCommand<SgsnConfig> => ({ ...command, ours: true, effect: 'restart' }));
