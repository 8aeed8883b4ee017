// The one place that builds a Stream from its channel. The Effect 4 edition replaces this file.
import * as Channel from "effect/Channel"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Source } from "./source.js"

/** The stream of a source. Once `open` has run, the source is closed however the stream ends. */
export const streamOf = <A, E, R>(open: Effect.Effect<Source<A, E>, never, R>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(
    Channel.suspend(() => {
      let opened: Source<A, E> | undefined
      const start = Effect.uninterruptible(Effect.map(open, (source) => (opened = source)))
      const read = (source: Source<A, E>): Channel.Channel<Chunk.Chunk<A>, unknown, E> => {
        const take = (): Channel.Channel<Chunk.Chunk<A>, unknown, E> => {
          const batch = source.take()
          if (batch) return Channel.flatMap(Channel.write(Chunk.unsafeFromArray(batch)), take)
          const end = source.end()
          return end ? Channel.fromEffect(end) : wait
        }
        const wait = Channel.flatMap(Channel.fromEffect(source.arrival), take)
        return take()
      }
      return Channel.ensuringWith(
        Channel.flatMap(Channel.fromEffect(start), read),
        (exit) => opened?.close(exit) ?? Effect.void
      )
    })
  )

/** Like `Stream.unwrap`, which on Effect 3 costs more than a short reply. */
export const unwrap = <A, E, R>(stream: Effect.Effect<Stream.Stream<A, E>, never, R>): Stream.Stream<A, E, R> =>
  Stream.fromChannel(Channel.flatMap(Channel.fromEffect(stream), Stream.toChannel))
