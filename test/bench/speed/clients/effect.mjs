// The floor's deltas, read by Switchyard's consumer from the least that is a Stream: a channel that waits and writes.
// It has no fiber of its own, no backpressure and no way to be stopped.
import * as Channel from "effect/Channel"
import * as Chunk from "effect/Chunk"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { eventParser, sender } from "./floor.mjs"

const deltas = (send, protocol) => {
  let [arrived, ended, waiting] = [[], false, undefined]
  const wake = () => {
    waiting?.(Effect.void)
    waiting = undefined
  }
  const parse = eventParser(protocol, (text) => arrived.push(text))
  send(
    (chunk) => (parse(chunk), wake()),
    () => ((ended = true), wake())
  )
  const take = () => {
    if (arrived.length === 0) return ended ? Channel.void : next
    const chunk = Chunk.unsafeFromArray(arrived)
    arrived = []
    return Channel.flatMap(Channel.write(chunk), take)
  }
  const arrival = Effect.async(
    (resume) => void (arrived.length > 0 || ended ? resume(Effect.void) : (waiting = resume))
  )
  const next = Channel.flatMap(Channel.fromEffect(arrival), take)
  return Stream.fromChannel(next)
}

export const connect = (setting) => {
  const send = sender(setting)
  return async () => {
    let text = ""
    await Effect.runPromise(
      Stream.runForEach(deltas(send, setting.protocol), (delta) => {
        text += delta
        return Effect.void
      })
    )
    return setting.withTool ? JSON.parse(text).text : text
  }
}
