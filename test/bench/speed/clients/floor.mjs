// Bare node:http and JSON.parse, with no checks at all.
import { Agent, request } from "node:http"
import { deltaOf, textOf } from "./deltas.mjs"

/** Makes a function that sends the request, and passes on each piece of the body as text. */
export const sender = ({ url, stream, model, messages }) => {
  const agent = new Agent({ keepAlive: true })
  return (onData, onEnd) =>
    request(url, { method: "POST", agent }, (response) =>
      response.setEncoding("utf8").on("data", onData).on("end", onEnd)
    ).end(JSON.stringify({ model, messages, stream }))
}

export const eventParser = (protocol, onDelta) => {
  let rest = ""
  return (chunk) => {
    const events = (rest + chunk).split("\n\n")
    rest = events.pop()
    for (const event of events)
      if (event.endsWith("}")) onDelta(deltaOf[protocol](JSON.parse(event.slice(event.indexOf("{")))))
  }
}

export const connect = (setting) => {
  const { protocol, stream, withTool } = setting
  const send = sender(setting)
  return () =>
    new Promise((resolve) => {
      let text = ""
      const add = (piece) => (text += piece)
      send(stream ? eventParser(protocol, add) : add, () =>
        resolve(withTool ? JSON.parse(text).text : stream ? text : textOf[protocol](JSON.parse(text)))
      )
    })
}
