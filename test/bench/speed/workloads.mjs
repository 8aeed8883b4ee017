export const MODELS = {
  anthropic: "claude-haiku-4-5",
  completions: "gpt-4.1",
  responses: "gpt-4.1",
  gemini: "gemini-2.5-flash-lite"
}

const NAMES = { anthropic: "Anthropic", completions: "Chat Completions", responses: "Responses", gemini: "Gemini" }

/** A delta has seven characters. Neither it nor a fragment of arguments is the same as the one before. */
export const textOf = (deltas) => Array.from({ length: deltas }, (_, at) => `word${10 + (at % 89)} `).join("")
export const FRAGMENT = 20
export const argumentsOf = (bytes) => JSON.stringify({ text: textOf(bytes / 7).slice(0, bytes - '{"text":""}'.length) })

export const historyOf = (length) =>
  Array.from({ length }, (_, index) => ({
    role: (length - index) % 2 ? "user" : "assistant",
    content: length === 1 ? "Hello" : `Message ${index}. ${"The train to Basel leaves from platform four. ".repeat(22)}`
  }))

export const TOOL_RESULT = "The train to Basel leaves from platform four. ".repeat(22)
export const IMAGE_BYTES = 2e6

/** A PNG's header, which says 1,000 by 1,000 pixels, and then filler that differs from image to image. In base64. */
export const imagesOf = (length) =>
  Array.from({ length }, (_, index) => {
    const bytes = Buffer.alloc(IMAGE_BYTES, index)
    bytes.write("89504e470d0a1a0a0000000d49484452000003e8000003e8", "hex")
    return bytes.toString("base64")
  })

/**
 * A workload makes `calls` calls, `atOnce` at a time. Each gets `deltas` of text or `argumentBytes` of a tool call.
 * `units` divides its CPU time, and `goal` is the most that we may take of the SDK's.
 */
export const workloads = (protocol = "anthropic") => [
  ...Object.keys(MODELS).map((each) => ({
    ...{ id: `bursts-${each}`, name: `20,000 deltas in bursts, ${NAMES[each]}`, goal: 0.7 },
    ...{ protocol: each, stream: true, deltas: 20_000, calls: 5, units: 100_000, unit: "delta" }
  })),
  {
    ...{ id: "live", name: "200 streams at once, one delta a write", goal: 0.9 },
    ...{ protocol, stream: true, deltas: 200, paced: true, calls: 200, atOnce: 200, units: 40_000, unit: "delta" }
  },
  {
    ...{ id: "small", name: "2,000 small chat calls", goal: 0.5 },
    ...{ protocol, stream: false, deltas: 5, calls: 2000, units: 2000, unit: "call" }
  },
  {
    ...{ id: "short", name: "500 streams of 20 deltas in a row", goal: 0.9 },
    ...{ protocol, stream: true, deltas: 20, calls: 500, units: 500, unit: "call" }
  },
  ...[
    ["200kb", "200 kB", 2e5, 20],
    ["2mb", "2 MB", 2e6, 2]
  ].map(([id, size, argumentBytes, calls]) => ({
    ...{ id: `arguments-${id}`, name: `${size} of arguments in 20-byte fragments`, goal: 0.8 },
    protocol: protocol === "gemini" ? "anthropic" : protocol,
    ...{ stream: true, argumentBytes, calls, units: 200_000, unit: "fragment" }
  })),
  {
    ...{ id: "history", name: "1,000 messages of history (1 MB), sent again", goal: 0.35 },
    ...{ protocol, stream: false, deltas: 5, history: 1000, calls: 100, units: 100, unit: "call" }
  }
]

/** A conversation is held once, without a warm-up, and its history grows by a reply and a message in each turn. */
export const conversations = [
  { id: "loop-100", name: "A tool loop of 100 turns", kind: "toolLoop", protocol: "anthropic", turns: 100 },
  { id: "loop-1000", name: "A tool loop of 1,000 turns", kind: "toolLoop", protocol: "anthropic", turns: 1000 },
  // Anthropic takes no request of this size.
  {
    ...{ id: "images", name: "20 turns with 50 images of 2 MB", goal: "5 s and 400 MB" },
    ...{ kind: "album", protocol: "responses", turns: 20, images: 50 }
  }
]
