import { Agent, TestEngine } from "effect-switchyard"

export const use = (name, input = {}) => ({ name, arguments: input })
export const ask = (agent_name, message = "Help", more) => use("call_agent", { agent_name, message, ...more })
export const tell = (task_id, message) => use("send_message", { task_id, message })
export const calls = (...toolCalls) => ({ toolCalls })

/** An agent whose model follows a script in each of its calls, and the requests that it got. */
export const actor = (name, script, options) => {
  const requests = []
  const engine = TestEngine.layer(
    (request) => {
      requests.push(request)
      const turn = request.messages.filter(({ role }) => role === "assistant").length
      return typeof script === "function" ? script(request, turn) : (script[turn] ?? script.at(-1))
    },
    { model: name, pricing: { input: 1000, output: 1000 } }
  )
  const heard = () =>
    requests
      .at(-1)
      .messages.flatMap(({ role, content, isError }) =>
        role === "user" || role === "tool" ? (isError ? `! ${content}` : content) : []
      )
  return Object.assign(Agent.make({ name, instructions: `Be ${name}.`, engine, ...options }), { requests, heard })
}
