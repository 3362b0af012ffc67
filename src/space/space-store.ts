// Stores what arrives and is more than WebAssembly takes on its own: patterns, new addresses, and messages that somebody waits for.

import type { Caller, Store } from '../dispatch/store.js';
import { STEPS_A_STORE, unmetered } from '../patterns/work.js';
import { ScanFlags, Storage, Stored, type Syntax } from '../wasm/constants.js';
import type { Core } from '../wasm/core.js';
import * as tape from '../wasm/decode/tape.js';
import type { Work } from '../wasm/patterns/route-tree.js';
import { LARGEST_HELD, type SpaceMemory } from '../wasm/space/memory.js';
import { type Directory, tooLargeToHold } from './directory.js';
import type { Entry } from './group.js';
import { Learner } from './learner.js';
import { type Loss, warnOfLoss } from './loss-warning.js';

export class SpaceStore implements Store {
  readonly core: Core;
  readonly syntax: Syntax;
  readonly learner: Learner;
  /** An owner that itself stores what a learnt address refuses turns this off. */
  warnsOfLosses = true;
  readonly #directory: Directory;
  readonly #memory: SpaceMemory;
  readonly #allowances: ScanFlags;

  constructor(directory: Directory, syntax: Syntax, allowances: ScanFlags) {
    this.core = directory.memory.core;
    this.syntax = syntax;
    this.learner = new Learner(directory, syntax);
    this.#directory = directory;
    this.#memory = directory.memory;
    this.#allowances = allowances;
  }

  get flags(): ScanFlags {
    const stores = this.#directory.changes.handlers.length === 0 ? ScanFlags.Stores : 0;
    return this.#allowances | stores | (this.learner.learnRules.length > 0 ? ScanFlags.WantsUnknown : 0);
  }

  absorb(size: number, flags: ScanFlags, routesVersion: number, maxDepth: number): number {
    return this.#memory.absorb(size, flags, routesVersion, maxDepth);
  }

  surelyFits(core: Core, record: number): boolean {
    return this.core.wasm.spaceSurelyFits(tape.sizeOf(core, record)) === 1;
  }

  check(core: Core, first: number, isCostly: boolean, flags: ScanFlags, work: Work): void {
    if (!isCostly && this.surelyFits(core, first)) return;
    let growth = 0;
    const end = tape.nextRecord(core, first);
    for (let record = first; record < end && work.left >= 0; record = tape.following(core, record)) {
      if (!tape.isMessage(core, record) || this.#changesNothing(core, record)) continue;
      this.#memory.select(core, record);
      const member = this.#memory.find();
      if (member !== 0) growth += this.#growth(this.#directory.entryOf(member), core, record, flags);
      if (member !== 0 || !this.#isPattern(core, record, flags)) continue;
      const { index } = this.#directory;
      for (let left = index.find(core, record, true, work); left > 0 && work.left >= 0; ) {
        const entry = index.found(--left);
        work.left -= STEPS_A_STORE + (tape.sizeOf(core, record) >> 2);
        if (entry.isLive) growth += this.#growth(entry, core, record, flags);
      }
    }
    if (growth > this.core.wasm.arenaRoom()) throw this.#memory.noRoom();
  }

  store(core: Core, record: number, flags: ScanFlags, routesVersion: number | undefined, caller: Caller): number {
    const memory = this.#memory;
    memory.select(core, record);
    const member = memory.find();
    if (member === 0) {
      if (routesVersion !== undefined && memory.isUnwanted(routesVersion)) return 0;
      if (this.#isPattern(core, record, flags))
        return this.#changesNothing(core, record) ? 0 : this.#storeMatching(core, record, flags, caller);
      const learnt = this.learner.learn(core, record);
      if (learnt === undefined && routesVersion !== undefined)
        memory.rememberUnwanted(this.learner.partsLookedAt(core, record), flags, routesVersion);
      return learnt ? this.store(core, record, flags, routesVersion, caller) : 0;
    }
    if (routesVersion) memory.noteNoHandler(member, routesVersion);
    const stored = this.#storeIn(member, core, record, flags, caller);
    if (stored === Stored.NeedsTypes || stored === Stored.WouldRound) {
      const canStore = this.#adapt(this.#directory.entryOf(member), stored, core, record, flags);
      return canStore ? this.store(core, record, flags, routesVersion, caller) : 0;
    }
    if (stored !== Stored.Yes) return 0;
    if (this.#directory.changes.handlers.length > 0) this.#directory.announce(this.#directory.entryOf(member), caller);
    return 1;
  }

  /** Readies a learnt address for a message that it cannot hold as it is, and returns whether it could. */
  #adapt(entry: Entry, stored: Stored, core: Core, record: number, flags: ScanFlags): boolean {
    if (stored === Stored.WouldRound) {
      this.#memory.allowRounding(entry.member);
      this.#warn(entry, 'rounded', core, record);
      return true;
    }
    const isRetyped = this.learner.retype(entry, core, record, (flags & ScanFlags.Coerces) !== 0);
    if (!isRetyped) this.#warn(entry, 'refused', core, record);
    return isRetyped;
  }

  #warn({ pattern: address, group }: Entry, loss: Loss, core: Core, record: number): void {
    if (this.warnsOfLosses) warnOfLoss(address, group.types, loss, tape.signatureOf(core, record).types);
  }

  #changesNothing(core: Core, record: number): boolean {
    return !this.#directory.hasPresses && tape.signatureOf(core, record).tags.length === 0;
  }

  #isPattern(core: Core, record: number, flags: ScanFlags): boolean {
    return (
      (flags & ScanFlags.Patterns) !== 0 && tape.isPattern(core, record, tape.addressLength(core, record), this.syntax)
    );
  }

  #growth({ pattern: address, group, member }: Entry, core: Core, record: number, flags: ScanFlags): number {
    if (tape.sizeOf(core, record) > LARGEST_HELD) throw tooLargeToHold(address);
    if (group.shape.storage !== Storage.Encoded) return 0;
    const size = this.#memory.convertedSize(member, flags);
    if (size > LARGEST_HELD) throw tooLargeToHold(address);
    return this.core.wasm.spaceGrowth(member, size);
  }

  /** The packet was checked, but a handler may have used the room since, or defined the address. */
  #storeIn(member: number, core: Core, record: number, flags: ScanFlags, caller: Caller): Stored {
    const isTooLarge = tape.sizeOf(core, record) > LARGEST_HELD;
    const stored = isTooLarge ? Stored.NoRoom : this.#memory.store(member, flags);
    if (stored === Stored.NoRoom) {
      caller.fault(isTooLarge ? tooLargeToHold(this.#directory.entryOf(member).pattern) : this.#memory.noRoom());
    }
    return stored;
  }

  #storeMatching(core: Core, record: number, flags: ScanFlags, caller: Caller): number {
    const directory = this.#directory;
    const { index } = directory;
    const found = index.find(core, record, true, unmetered());
    // The listeners wait, and so do warnings and a fault: they could search the index again.
    const changed: Entry[] | undefined = directory.changes.handlers.length > 0 ? [] : undefined;
    let losses: [Entry, Loss][] | undefined;
    let count = 0;
    let isOutOfRoom = false;
    for (let at = 0; at < found; at++) {
      const entry = index.found(at);
      if (!entry.isLive) continue;
      let stored = tape.sizeOf(core, record) > LARGEST_HELD ? Stored.NoRoom : this.#memory.store(entry.member, flags);
      if (stored === Stored.WouldRound) {
        losses ??= [];
        losses.push([entry, 'rounded']);
        this.#memory.allowRounding(entry.member);
        stored = this.#memory.store(entry.member, flags);
      }
      if (stored === Stored.NoRoom) isOutOfRoom = true;
      // A pattern changes no types.
      if (stored === Stored.NeedsTypes) {
        losses ??= [];
        losses.push([entry, 'refused']);
        this.#memory.countRefusal();
      }
      if (stored !== Stored.Yes) continue;
      count++;
      changed?.push(entry);
    }
    if (losses) for (const [entry, loss] of losses) this.#warn(entry, loss, core, record);
    if (isOutOfRoom) caller.fault(this.#memory.noRoom());
    if (changed) for (const entry of changed) directory.announce(entry, caller);
    return count;
  }
}
