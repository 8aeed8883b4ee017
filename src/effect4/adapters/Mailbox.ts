import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Queue from "effect/Queue"
import * as Stream from "effect/Stream"

interface Mailbox<A> {
  readonly queue: Queue.Queue<A, Cause.Done>
  readonly unsafeOffer: (item: A) => boolean
  readonly end: Effect.Effect<boolean>
}

export const make = <A>(options: Parameters<typeof Queue.make>[0]): Effect.Effect<Mailbox<A>> =>
  Effect.map(Queue.make<A, Cause.Done>(options), (queue) => ({
    queue,
    unsafeOffer: (item) => Queue.offerUnsafe(queue, item),
    end: Queue.end(queue)
  }))

export const toStream = <A>({ queue }: Mailbox<A>): Stream.Stream<A> => Stream.fromQueue(queue)
