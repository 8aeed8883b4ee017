import * as Duration from "effect/Duration"
import { CallError } from "../protocols/callError.js"
import type { SizeLimits } from "../protocols/reply/bodyReader.js"
import { MIB } from "../protocols/request/imageLimits.js"

/**
 * How long a provider may take and how much it may send. Passing a limit gives a typed error that names it.
 *
 * @since 0.1.0
 */
export interface Limits {
  /** How long the provider may send nothing during a stream. Default: 300 seconds. */
  readonly silence?: Duration.DurationInput | undefined
  /**
   * How long the provider may send nothing for a call that is not streamed, which is silent until the whole answer is
   * written. `Policy.retry` does not repeat a call that passed this. Default: `silence` where that is given, and
   * otherwise 30 minutes.
   */
  readonly unstreamed?: Duration.DurationInput | undefined
  /** One stream event. Default: 32 MiB. */
  readonly eventBytes?: number | undefined
  /** One reply. Default: 128 MiB. */
  readonly replyBytes?: number | undefined
  /** How much of an error body is read. Default: 1 MiB. */
  readonly errorBytes?: number | undefined
}

/** How long a response may send nothing, and the error when that time has passed. */
export interface IdleLimit {
  readonly millis: number
  readonly error: () => CallError
}

export interface ResolvedLimits extends SizeLimits {
  readonly errorBytes: number
  readonly silence: IdleLimit
  readonly unstreamed: IdleLimit
}

const idleLimit = (limit: Duration.DurationInput, name: keyof Limits, retryable?: false): IdleLimit => ({
  millis: Duration.toMillis(limit),
  error: () => {
    const advice = retryable === false ? " It may still be writing, and charge for that. Stream a call this long." : ""
    const message = `The provider sent nothing for ${Duration.format(limit)} (limits.${name}).${advice}`
    return new CallError("TransientError", message, { retryable })
  }
})

export const resolveLimits = ({ silence, unstreamed, ...sizes }: Limits = {}): ResolvedLimits => ({
  silence: idleLimit(silence ?? "300 seconds", "silence"),
  // The provider bills an answer that we gave up on, and the next attempt would take as long.
  unstreamed: idleLimit(
    unstreamed ?? silence ?? "30 minutes",
    unstreamed === undefined && silence !== undefined ? "silence" : "unstreamed",
    false
  ),
  eventBytes: sizes.eventBytes ?? 32 * MIB,
  replyBytes: sizes.replyBytes ?? 128 * MIB,
  errorBytes: sizes.errorBytes ?? MIB
})
