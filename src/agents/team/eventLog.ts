import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Emit } from "../../internal/emitter.js"
import { add, nothing, type Spending } from "../../core/spending.js"
import type { TeamMessage } from "../loop/mailboxes.js"
import type { Activity, Source } from "./types.js"

export type BareEvent<A = Activity> = A extends unknown ? Omit<A, keyof Source | "at"> : never

const DELTAS: ReadonlyArray<Activity["_tag"]> = ["Text", "Reasoning", "ToolCallDelta", "ToolProgress"]

/** The messages, events, warnings and spending of a run so far. */
export class EventLog {
  readonly messages: Array<TeamMessage> = []
  readonly events: Array<Activity> = []
  readonly undelivered: Array<TeamMessage> = []
  readonly warnings = new Set<string>()
  spending: Spending = nothing
  readonly #start: bigint
  #unsent: Array<Activity> = []

  constructor(
    readonly clock: Clock.Clock,
    readonly emit: Emit<Activity> | undefined
  ) {
    this.#start = clock.unsafeCurrentTimeNanos()
  }

  /** Records an event. It is passed on to the consumer only by `flush`, since that may have to wait. */
  note(source: Source, event: BareEvent): void {
    const activity = { ...event, ...source, at: Number(this.clock.unsafeCurrentTimeNanos() - this.#start) / 1e6 }
    if (this.emit) this.#unsent.push(activity)
    if (DELTAS.includes(activity._tag)) return
    this.events.push(activity)
    if ("message" in activity) this.messages.push(activity.message)
    if (!("response" in activity)) return
    this.spending = add(this.spending, activity.response)
    for (const warning of activity.response.warnings) this.warnings.add(`${source.agent}: ${warning}`)
  }

  readonly flush: Effect.Effect<void> = Effect.suspend(() => {
    const unsent = this.#unsent
    this.#unsent = []
    return this.emit?.(unsent) ?? Effect.void
  })
}
