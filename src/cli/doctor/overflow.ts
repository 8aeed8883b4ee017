// The scenario that sends more than the model's window. It is apart from the others because it can cost real money.
import * as Effect from "effect/Effect"
import * as Engine from "../../core/Engine.js"
import type { Response } from "../../core/Response.js"
import { promptTokens } from "../../core/spending.js"
import { count } from "../figures.js"
import { ok, type Outcome, ScenarioError, warning } from "./outcome.js"
import type { Scenario } from "./scenarios.js"

export interface ContextWindow {
  /** What the engine knows, from the catalogue or from `entry`. */
  readonly known?: number | undefined
  /** What the server's list of models says. */
  readonly listed?: number | undefined
}

const ASSUMED_WINDOW = 262_144

/** The size of the prompt: a tenth more than the window. */
export const overflowTokens = ({ known, listed }: ContextWindow): number =>
  Math.ceil((listed ?? known ?? ASSUMED_WINDOW) * 1.1)

/** No tokenizer joins words, and each of these is one token in all the common ones. */
const filler = (tokens: number): string => "a to in of ".repeat(Math.ceil(tokens / 4))

const setWindow = (tokens: number | undefined): string =>
  `Set entry: { contextWindow${tokens === undefined ? "" : `: ${tokens}`} }, so that tool loops compact in time.`

const refused = ({ known, listed }: ContextWindow): Outcome => {
  if (known === undefined) return warning("Recognised, but the engine does not know the window", setWindow(listed))
  return listed !== undefined && listed < known
    ? warning(`Recognised, but the window is smaller than ${count(known)}`, setWindow(listed))
    : ok("Recognised")
}

const accepted = ({ usage }: Response, window: ContextWindow): Effect.Effect<Outcome, ScenarioError> => {
  const [sent, read] = [overflowTokens(window), promptTokens(usage)]
  if (read === 0 || read >= sent * 0.95) {
    return Effect.succeed(
      warning(`The server took ${count(sent)} tokens, so its window is larger`, setWindow(undefined))
    )
  }
  const message = `The server cut ${count(sent)} tokens to ${count(read)} without an error`
  return window.known !== undefined && window.known <= read
    ? Effect.succeed(warning(message))
    : new ScenarioError({ message, fix: setWindow(read) })
}

export const overflow = (window: ContextWindow): Scenario => ({
  name: "context overflow",
  calls: 1,
  run: Effect.suspend(() => Engine.chat(`${filler(overflowTokens(window))}\nSay hello.`)).pipe(
    Effect.flatMap((response) => accepted(response, window)),
    Effect.catchTags({
      ContextOverflowError: () => Effect.succeed(refused(window)),
      RateLimitError: ({ message }) => Effect.succeed(warning(`The key's rate limit came first: ${message}`)),
      QuotaError: ({ message }) => Effect.succeed(warning(`The key's quota came first: ${message}`)),
      RequestError: ({ message }) =>
        new ScenarioError({
          message: `The refusal was not recognised as an overflow: ${message}`,
          fix: setWindow(window.listed ?? window.known)
        })
    })
  )
})
