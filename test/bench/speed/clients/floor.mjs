// Bare node:http and JSON.parse, with no checks at all.
import { Agent, request } from "node:http"
import { deltaOf, textOf } from "./deltas.mjs"

export const connect = ({ url, protocol, stream, model, messages, withTool }) => {
  const agent = new Agent({ keepAlive: true })
  return () =>
    new Promise((resolve) => {
      let [text, rest] = ["", ""]
      const onEvents = (chunk) => {
        const events = (rest + chunk).split("\n\n")
        rest = events.pop()
        for (const event of events)
          if (event.endsWith("}")) text += deltaOf[protocol](JSON.parse(event.slice(event.indexOf("{"))))
      }
      request(url, { method: "POST", agent }, (response) =>
        response
          .setEncoding("utf8")
          .on("data", stream ? onEvents : (chunk) => (text += chunk))
          .on("end", () =>
            resolve(withTool ? JSON.parse(text).text : stream ? text : textOf[protocol](JSON.parse(text)))
          )
      ).end(JSON.stringify({ model, messages, stream }))
    })
}
