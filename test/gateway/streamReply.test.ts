import { Clock, Duration, Effect } from "effect"
import { describe, expect, it } from "vitest"
import { MODELS } from "../support/engines.js"
import { replyEvents, sse } from "../support/replies.js"
import { openStream } from "../support/server.js"
import { against, gateway, hi } from "./support.js"

/** The seconds by which a stream's silence is counted pass at once. Every other wait is left as it is. */
const real = Clock.make()
const hurried = Object.create(real, {
  sleep: { value: (time) => real.sleep(Duration.toMillis(time) === 1000 ? Duration.millis(1) : time) }
})

const model = MODELS.completions
const CLIENTS = {
  chat: ({ openai }) => {
    const stream = openai.chat.completions.stream({ model, messages: hi })
    return [stream, async () => (await stream.finalChatCompletion()).choices[0].message.tool_calls[0].function.name]
  },
  responses: ({ openai }) => {
    const stream = openai.responses.stream({ model, input: hi })
    return [stream, async () => (await stream.finalResponse()).output.at(-1).name]
  },
  messages: ({ anthropic }) => {
    const stream = anthropic.messages.stream({ model, messages: hi, max_tokens: 99 })
    return [stream, async () => (await stream.finalMessage()).content.at(-1).name]
  }
}

const events = replyEvents("completions", { calls: [{ id: "a", name: "write", arguments: { text: "A long file" } }] })

describe.each(Object.keys(CLIENTS))("a client of %s", (name) => {
  it.each([
    ["before the provider's first event", 0],
    ["during a tool call", 3]
  ])("sees events %s", (_, sent) => {
    let finish
    const held = (_, res) => {
      openStream(res).write(sse(events.slice(0, sent)) || ":\n\n")
      finish = () => res.end(sse(events.slice(sent)))
    }
    return against(gateway(held, { mount: Effect.withClock(hurried) }), async (running) => {
      const [stream, calledTool] = CLIENTS[name](running)
      const seen = []
      // The provider goes on only once the client has had these events, so a silent gateway never finishes.
      for await (const event of stream) {
        if (seen.push(event) < 8 || finish === undefined) continue
        finish()
        finish = undefined
      }
      expect(await calledTool()).toBe("write")
    })
  })
})
