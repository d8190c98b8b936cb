/** IP-SNS in the role of a BSS that has one endpoint (TS 48.016 §6.2). */
import type { IpElement, NsPdu, SnsPdu } from '../../codec/ns/index.js';
import type { Clock } from '../../platform/clock.js';
import { type Endpoint, endpoint } from '../../platform/network.js';
import { RejectedError } from '../errors.js';
import { Exchanges } from '../exchanges.js';

const MAX_NSVCS = 8;
const PATIENCE = { ms: 12_000, attempts: 1 };

export class Sns {
  /** The SGSN's endpoints. */
  endpoints: readonly IpElement[] = [];
  private complete = false;
  private readonly waiting: Exchanges<true>;

  constructor(
    clock: Clock,
    private readonly nsei: number,
    private readonly dialled: Endpoint,
    private readonly request: (pdu: SnsPdu, answer: SnsPdu['type']) => Promise<NsPdu>,
  ) {
    this.waiting = new Exchanges(clock);
  }

  /** §6.2.4, §6.2.5 */
  async configure({ address, port }: Endpoint): Promise<void> {
    const { nsei } = this;
    const count = address.includes(':') ? { ip6Endpoints: 1 } : { ip4Endpoints: 1 };
    const endpoints = [{ address, port, signallingWeight: 1, dataWeight: 1 }];
    this.endpoints = [];
    this.complete = false;
    await this.ask({ type: 'sns-size', nsei, reset: true, maxNsvcs: MAX_NSVCS, ...count }, 'sns-size-ack');
    await this.ask({ type: 'sns-config', nsei, end: true, endpoints }, 'sns-config-ack');
    await this.completed();
  }

  /** The first endpoint that has a weight for this kind of PDU. */
  endpointFor(pdu: NsPdu | Buffer): Endpoint {
    const data = !Buffer.isBuffer(pdu) && pdu.type === 'unitdata' && pdu.bvci !== 0;
    const to = this.endpoints.find((element) => (data ? element.dataWeight : element.signallingWeight) > 0);
    return to === undefined ? this.dialled : endpoint(to.address, to.port);
  }

  /** Acts on a request of the SGSN's. */
  answer(pdu: NsPdu): SnsPdu | undefined {
    if (!('endpoints' in pdu) || pdu.type === 'sns-ack') return undefined;
    const { nsei, endpoints = [] } = pdu;
    const others = this.endpoints.filter(
      (a) => !endpoints.some((b) => a.address === b.address && a.port === b.port),
    );
    this.endpoints = (pdu.type === 'sns-delete' ? others : [...others, ...endpoints]).slice(0, MAX_NSVCS);
    if (pdu.type !== 'sns-config') return { type: 'sns-ack', nsei, transaction: pdu.transaction };
    this.complete = pdu.end;
    if (pdu.end) this.waiting.offer(true);
    return { type: 'sns-config-ack', nsei };
  }

  close(): void {
    this.waiting.abort('closed');
  }

  private async completed(): Promise<void> {
    if (!this.complete)
      await this.waiting.run({ name: "the SGSN's SNS-CONFIG", retry: PATIENCE, answer: () => true });
  }

  private async ask(pdu: SnsPdu, answer: SnsPdu['type']): Promise<void> {
    const reply = await this.request(pdu, answer);
    if ('cause' in reply && reply.cause !== undefined) throw new RejectedError(pdu.type, reply.cause);
  }
}
