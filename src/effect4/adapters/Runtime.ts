// Effect 4 has no runtime apart from its context.
export type { Context } from "effect/Context"
export { runPromiseExitWith as runPromiseExit, runPromiseWith as runPromise } from "effect/Effect"
