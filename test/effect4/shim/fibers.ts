import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Supervisor from "effect/Supervisor"

/** Every fiber that a test has started and that has not ended. Effect 4 keeps no list of roots. */
export const LiveFibers = Context.Service("test/LiveFibers")

export const watchingFibers = (test) =>
  Effect.suspend(() => {
    const live = new Set()
    const supervisor = { onStart: (fiber) => live.add(fiber), onEnd: (fiber) => live.delete(fiber) }
    return test.pipe(
      Effect.provideService(Supervisor.Supervisor, { ...supervisor, onBlock() {}, onUnblock() {} }),
      Effect.provideService(LiveFibers, live)
    )
  })
