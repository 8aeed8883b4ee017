import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"

export * from "effect/Stream"
export {
  catch as catchAll,
  catchCause as catchAllCause,
  runForEachArray as runForEachChunk,
  toReadableStreamWith as toReadableStreamRuntime
} from "effect/Stream"

export const mapConcat =
  <A, B>(expand: (item: A) => Iterable<B>) =>
  <E, R>(self: Stream.Stream<A, E, R>): Stream.Stream<B, E, R> =>
    Stream.flattenIterable(Stream.map(self, expand))

export const unfoldChunkEffect = <S, A, E, R>(
  start: S,
  step: (state: S) => Effect.Effect<Option.Option<readonly [ReadonlyArray<A>, S]>, E, R>
): Stream.Stream<A, E, R> =>
  Stream.flattenIterable(Stream.unfold(start, (state) => Effect.map(step(state), Option.getOrUndefined)))
