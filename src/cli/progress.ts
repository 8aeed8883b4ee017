import type * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { count } from "./figures.js"
import { showWaiting } from "./waiting.js"

export interface Progress {
  readonly done: number
  readonly total: number
  /** What is being counted, such as `texts`. */
  readonly unit: string
}

const WIDTH = 24

const barOf = ({ done, total, unit }: Progress): string => {
  const filled = total > 0 ? Math.min(WIDTH, Math.floor((WIDTH * done) / total)) : 0
  return `${"█".repeat(filled)}${"░".repeat(WIDTH - filled)} ${count(done)}/${count(total)} ${unit}`
}

/**
 * Shows a progress bar if standard error is a terminal, and asks `current` for each frame. It is erased when the scope
 * closes, or when the returned effect is run.
 */
export const showProgress = (current: () => Progress): Effect.Effect<Effect.Effect<void>, never, Scope.Scope> =>
  showWaiting(() => barOf(current()))
