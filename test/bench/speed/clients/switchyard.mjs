import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as Stream from "effect/Stream"
import * as Engine from "effect-switchyard/Engine"
import * as Message from "effect-switchyard/Message"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import * as Tool from "effect-switchyard/Tool"

const MODULES = { anthropic: "Anthropic", completions: "OpenAI", responses: "OpenAI", gemini: "Google" }

export const connect = async ({ url, protocol, stream, model, messages, withTool }) => {
  const provider = await import(`effect-switchyard/${MODULES[protocol]}`)
  const runtime = ManagedRuntime.make(
    Layer.provide(provider.layer({ model, api: protocol, apiKey: "none", baseUrl: `${url}/v1` }), NodeTransport.layer())
  )
  const history = messages.map(({ role, content }) => Message[role](content))
  const options = withTool ? { tools: [Tool.make({ name: "save" })] } : {}
  const priced = ({ cost }) => cost.total > 0

  if (!stream)
    return () =>
      runtime.runPromise(Effect.map(Engine.chat(history), (response) => priced(response) && response.content))
  return async () => {
    let text = ""
    await runtime.runPromise(
      Stream.runForEach(Engine.stream(history, options), (event) => {
        if (event._tag === "Text") text += event.text
        else if (event._tag === "ToolCall") text = event.call.arguments.text
        else if (event._tag === "Done" && !priced(event.response)) text = ""
        return Effect.void
      })
    )
    return text
  }
}
