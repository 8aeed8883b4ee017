export const MODELS = {
  anthropic: "claude-haiku-4-5",
  completions: "gpt-4.1",
  responses: "gpt-4.1",
  gemini: "gemini-2.5-flash-lite"
}

const NAMES = { anthropic: "Anthropic", completions: "Chat Completions", responses: "Responses", gemini: "Gemini" }

export const DELTA = "lorem, "
export const FRAGMENT = 20
export const argumentsOf = (bytes) => JSON.stringify({ text: "x".repeat(bytes - '{"text":""}'.length) })

export const historyOf = (length) =>
  Array.from({ length }, (_, index) => ({
    role: (length - index) % 2 ? "user" : "assistant",
    content: length === 1 ? "Hello" : `Message ${index}. ${"The train to Basel leaves from platform four. ".repeat(22)}`
  }))

/**
 * A workload makes `calls` calls, `atOnce` at a time. Each gets `deltas` of text or `argumentBytes` of a tool call.
 * `units` divides its CPU time, and `target` is the most that we may take of the SDK's.
 */
export const workloads = (protocol = "anthropic") => [
  ...Object.keys(MODELS).map((each) => ({
    name: `20,000 deltas in bursts, ${NAMES[each]}`,
    ...{ protocol: each, stream: true, deltas: 20_000, calls: 5, units: 100_000, unit: "delta", target: 0.8 }
  })),
  {
    name: "200 streams at once, one delta a write",
    ...{
      protocol,
      stream: true,
      deltas: 200,
      paced: true,
      calls: 200,
      atOnce: 200,
      units: 40_000,
      unit: "delta",
      target: 1
    }
  },
  {
    name: "2,000 small chat calls",
    protocol,
    stream: false,
    deltas: 5,
    calls: 2000,
    units: 2000,
    unit: "call",
    target: 0.7
  },
  {
    name: "500 streams of 20 deltas in a row",
    protocol,
    stream: true,
    deltas: 20,
    calls: 500,
    units: 500,
    unit: "call",
    target: 1
  },
  ...[
    ["200 kB", 2e5, 20],
    ["2 MB", 2e6, 2]
  ].map(([size, argumentBytes, calls]) => ({
    name: `${size} of arguments in 20-byte fragments`,
    ...{
      protocol: protocol === "gemini" ? "anthropic" : protocol,
      stream: true,
      argumentBytes,
      calls,
      units: 200_000,
      unit: "fragment",
      target: 1
    }
  })),
  {
    name: "1,000 messages of history (1 MB)",
    protocol,
    stream: false,
    deltas: 5,
    history: 1000,
    calls: 100,
    units: 100,
    unit: "call",
    target: 1.25
  }
]
