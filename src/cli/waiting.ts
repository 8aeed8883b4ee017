import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Schedule from "effect/Schedule"
import type * as Scope from "effect/Scope"
import { aside, control, isScreen } from "./terminal.js"

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏"
const CLEAR_LINE = "\r\x1b[K"

const spin = (label: () => string): Effect.Effect<unknown> => {
  const draw = (tick: number): Effect.Effect<void> =>
    Effect.zipRight(
      control(CLEAR_LINE),
      aside(`${FRAMES.charAt(tick % FRAMES.length)} ${label()} ${Math.floor(tick / 10)} s`)
    )
  return Effect.schedule(Effect.void, Schedule.tapOutput(Schedule.fixed("100 millis"), draw))
}

/** Shows on a terminal that the command is waiting, until the scope closes or the effect that this gives is run. */
export const showWaiting = (label: () => string): Effect.Effect<Effect.Effect<void>, never, Scope.Scope> =>
  isScreen(process.stderr)
    ? Effect.map(Effect.forkScoped(Effect.ensuring(spin(label), control(CLEAR_LINE))), (fiber) =>
        Effect.asVoid(Fiber.interrupt(fiber))
      )
    : Effect.succeed(Effect.void)
