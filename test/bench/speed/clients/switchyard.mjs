import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as ManagedRuntime from "effect/ManagedRuntime"
import * as Stream from "effect/Stream"
import * as Engine from "effect-switchyard/Engine"
import * as Message from "effect-switchyard/Message"
import * as NodeTransport from "effect-switchyard/NodeTransport"
import * as Tool from "effect-switchyard/Tool"

const MODULES = { anthropic: "Anthropic", completions: "OpenAI", responses: "OpenAI", gemini: "Google" }

const runtimeOf = async ({ url, protocol, model }) => {
  const provider = await import(`effect-switchyard/${MODULES[protocol]}`)
  return ManagedRuntime.make(
    Layer.provide(provider.layer({ model, api: protocol, apiKey: "none", baseUrl: `${url}/v1` }), NodeTransport.layer())
  )
}

export const connect = async ({ stream, messages, withTool, ...setting }) => {
  const runtime = await runtimeOf(setting)
  // Every call sends these same objects through one layer, as an application does.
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

export const toolLoop = async ({ turns, result, ...setting }) => {
  const [runtime, ToolLoop] = [await runtimeOf(setting), await import("effect-switchyard/ToolLoop")]
  const tools = [Tool.make({ name: "look", handler: () => Effect.succeed(result) })]
  return async () => (await runtime.runPromise(ToolLoop.run("Hello", { tools, maxIterations: turns }))).iterations
}

export const album = async ({ turns, images, ...setting }) => {
  const runtime = await runtimeOf(setting)
  const attachments = images.map((data, at) => ({ kind: "image", filename: `${at}.png`, mediaType: "image/png", data }))
  return async () => {
    const history = [Message.user("Hello", { attachments })]
    for (let turn = 0; turn < turns; turn++)
      history.push((await runtime.runPromise(Engine.chat(history))).message, Message.user("Go on."))
    return history.filter(({ role }) => role === "assistant").length
  }
}
