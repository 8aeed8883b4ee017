import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import { writeDim, writeRaw, isScreen } from "./terminal.js"

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
const CLEAR_LINE = "\r\x1b[K"

const spin = (label: () => string): Effect.Effect<unknown> => {
  const draw = (tick: number): Effect.Effect<void> =>
    Effect.zipRight(
      writeRaw(CLEAR_LINE),
      writeDim(`${FRAMES.charAt(tick % FRAMES.length)} ${label()} ${Math.floor(tick / 10)} s`)
    )
  return Effect.schedule(Effect.void, Schedule.tapOutput(Schedule.fixed("100 millis"), draw))
}

/**
 * Shows a spinner if standard error is a terminal. It stops when the scope closes, or when the returned effect is run.
 */
export const showWaiting = (label: () => string): Effect.Effect<Effect.Effect<void>, never, Scope.Scope> =>
  isScreen(process.stderr)
    ? Effect.map(Effect.forkScoped(Effect.ensuring(spin(label), writeRaw(CLEAR_LINE))), (fiber) =>
        Effect.asVoid(Fiber.interrupt(fiber))
      )
    : Effect.succeed(Effect.void)
