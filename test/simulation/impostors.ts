/** An impostor on each interface. */
import type { Lab } from '../support/lab.js';
import { GbImpostor } from './impostor-gb.js';
import { GnImpostor } from './impostor-gn.js';
import { PhoneImpostor } from './impostor-phone.js';

export class Impostors {
  #phone: PhoneImpostor;
  #hosts;

  constructor(lab: Lab, random: () => number) {
    const below = (limit) => random() % limit;
    this.#phone = new PhoneImpostor(lab, below);
    this.#hosts = [new GbImpostor(lab, below), new GnImpostor(lab, below)];
  }

  watch(phone) {
    this.#phone.watch(phone);
  }

  overhear(datagram) {
    for (const host of this.#hosts) host.overhear(datagram);
  }

  strike(victim) {
    this.#phone.strike(victim);
    for (const host of this.#hosts) host.strike();
  }
}
