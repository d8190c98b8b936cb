/**
 * Encrypts and authenticates a message as one or more Kafka records. A record is:
 *
 *     "SGSN" | version (1) | key id (4) | salt (16) | ciphertext | tag (16)
 *
 * The cipher is AES-256-GCM with a zero nonce, under a key that is derived from the salt, so one `replica key`
 * lasts for any number of records. The bytes before the ciphertext, and the topic's name, are authenticated too.
 * The plaintext is: message id (8) | index (2) | count (2) | that piece of the message.
 */
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';

export const TOPIC_VERSION = 1;

const MAGIC = Buffer.from('SGSN');
const [KEY_ID_AT, SALT_AT, CIPHERTEXT_AT] = [5, 9, 25];
const TAG_BYTES = 16;
const [INDEX_AT, COUNT_AT, PIECE_AT] = [8, 10, 12];
const NONCE = Buffer.alloc(12);
/** Half of what a broker takes by default. */
const PIECE_BYTES = 512 << 10;

/** Why a record cannot be read. A `forged` one has the id of our key, and fails its tag. */
export type Unreadable = 'foreign' | 'newer-version' | 'other-key' | 'forged';

export class TopicCipher {
  private readonly keyId: Buffer;

  constructor(
    private readonly key: Buffer,
    private readonly topic: string,
  ) {
    this.keyId = this.derive('key id').subarray(0, SALT_AT - KEY_ID_AT);
  }

  encrypt(message: Buffer): Buffer[] {
    const count = Math.ceil(message.length / PIECE_BYTES);
    const place = randomBytes(PIECE_AT);
    place.writeUInt16BE(count, COUNT_AT);
    return Array.from({ length: count }, (_, index) => {
      place.writeUInt16BE(index, INDEX_AT);
      const salt = randomBytes(CIPHERTEXT_AT - SALT_AT);
      const prefix = Buffer.concat([MAGIC, Buffer.of(TOPIC_VERSION), this.keyId, salt]);
      const cipher = createCipheriv('aes-256-gcm', this.derive(salt), NONCE).setAAD(this.associated(prefix));
      const piece = message.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES);
      return Buffer.concat([
        prefix,
        cipher.update(place),
        cipher.update(piece),
        cipher.final(),
        cipher.getAuthTag(),
      ]);
    });
  }

  /** Gives a function that takes records in order, and gives each message with its last record. */
  decrypter(): (record: Buffer) => Buffer | Unreadable | undefined {
    let open: { id: bigint; pieces: Buffer[] } | undefined;
    return (record) => {
      const plain = this.decrypt(record);
      if (typeof plain === 'string') return plain;
      const [id, index, count] = [
        plain.readBigUInt64BE(),
        plain.readUInt16BE(INDEX_AT),
        plain.readUInt16BE(COUNT_AT),
      ];
      const piece = plain.subarray(PIECE_AT);
      // The standby's short messages may come between the pieces of a long one.
      if (count === 1) return piece;
      if (index === 0) open = { id, pieces: [] };
      if (open?.id !== id || open.pieces.length !== index) return undefined;
      open.pieces.push(piece);
      if (index < count - 1) return undefined;
      const message = Buffer.concat(open.pieces);
      open = undefined;
      return message;
    };
  }

  private decrypt(record: Buffer): Buffer | Unreadable {
    if (record.length < CIPHERTEXT_AT + PIECE_AT + TAG_BYTES || MAGIC.compare(record, 0, MAGIC.length) !== 0)
      return 'foreign';
    if (record[MAGIC.length] !== TOPIC_VERSION) return 'newer-version';
    if (this.keyId.compare(record, KEY_ID_AT, SALT_AT) !== 0) return 'other-key';
    const decipher = createDecipheriv(
      'aes-256-gcm',
      this.derive(record.subarray(SALT_AT, CIPHERTEXT_AT)),
      NONCE,
    )
      .setAAD(this.associated(record.subarray(0, CIPHERTEXT_AT)))
      .setAuthTag(record.subarray(-TAG_BYTES));
    const plain = decipher.update(record.subarray(CIPHERTEXT_AT, -TAG_BYTES));
    try {
      decipher.final();
      return plain;
    } catch {
      return 'forged';
    }
  }

  private derive(from: Buffer | string): Buffer {
    return createHmac('sha256', this.key).update(from).digest();
  }

  private associated(prefix: Buffer): Buffer {
    return Buffer.concat([prefix, Buffer.from(this.topic)]);
  }
}
