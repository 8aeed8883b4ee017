import { ANSWER_TOOL } from "../../src/protocols/request/output.js"
import { answer } from "./replies.js"
import { sendJson } from "./server.js"

export const WINDOW = 32_768
const DEPARTURE = { city: "Bern", delayed: true }

/** The part of a request that a provider's cache compares, open at its end. */
const promptOf = ({ system, systemInstruction, tools, messages, input, contents }) =>
  JSON.stringify([tools, system, systemInstruction, messages ?? input ?? contents], (key, value) =>
    key === "cache_control" ? undefined : value
  ).slice(0, -2)

/** A stand-in for a model, which can give each answer only if the request really holds what it needs. */
export const standIn = () => {
  const cached = []
  return (request, res) => {
    const { text, body } = request
    if (request.method === "GET") return sendJson(res, { data: [{ id: "only", meta: { n_ctx: WINDOW } }] })
    if (text.length > WINDOW * 2.5) return sendJson(res, { error: { message: "prompt is too long" } }, 400)
    const prompt = promptOf(body)
    const hit = cached.find((earlier) => prompt.startsWith(earlier)) ?? ""
    if (!body.max_tokens || text.includes("cache_control")) cached.push(prompt)
    const thinks = /"(adaptive|enabled|high)"/.test(text)
    const words = [
      /lantern/.exec(text),
      /hello|night train/.test(text) && "Hello, traveller.",
      /Bern is delayed/.test(text) && /boolean/i.test(text) && JSON.stringify(DEPARTURE),
      /Platform 31/.exec(text),
      /image\/png/.test(text) && "red",
      /primes/.test(text) && "ten"
    ].filter(Boolean)
    if (text.includes(ANSWER_TOOL))
      return answer(request, res, { calls: [{ id: "call_1", name: ANSWER_TOOL, arguments: DEPARTURE }] })
    answer(request, res, {
      text: words.join(" "),
      reasoning: thinks ? "Let me think." : "",
      calls: body.tools && words.length === 0 ? [{ id: "call_1", name: "platform", arguments: { train: "IC5" } }] : [],
      usage: { input: (prompt.length - hit.length) >> 2, cached: hit.length >> 2 }
    })
  }
}
