import type { PreparedCall } from "../protocol.js"

/** For a server that cannot force a tool by its name: the tool is offered alone, and a call is required. */
export const withoutNamedChoice = (call: PreparedCall): PreparedCall => {
  const { tools, toolChoice } = call
  return typeof toolChoice === "object"
    ? { ...call, tools: tools.filter(({ name }) => name === toolChoice.name), toolChoice: "required" }
    : call
}
