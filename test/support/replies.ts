// One reply in each protocol's words, whole and as stream events.
// A spec is { text?, reasoning?, calls?: [{ id, name, arguments }], usage?: { input, cached, output }, model?, fragment? }.
// Reasoning and calls are signed with `signature`, as the real providers sign them.

import { EventStreamCodec } from "@smithy/eventstream-codec"

export const PROTOCOLS = ["anthropic", "completions", "responses", "gemini"]

const pieces = (text = "", size = 7) => text.match(new RegExp(`.{1,${size}}`, "gsu")) ?? []
const raw = (call) => (typeof call.arguments === "string" ? call.arguments : JSON.stringify(call.arguments ?? {}))
const filled = ({ text = "", reasoning = "", calls = [], usage, signature = "c2lnbmF0dXJl", model, fragment }) => ({
  text,
  reasoning,
  calls,
  signature,
  model,
  fragment,
  usage: { input: 10, cached: 0, output: 5, ...usage }
})

const anthropic = ({ text, reasoning, calls, usage, signature, model, fragment }) => {
  const counts = { input_tokens: usage.input, cache_read_input_tokens: usage.cached, output_tokens: usage.output }
  const stop_reason = calls.length ? "tool_use" : "end_turn"
  const blocks = [
    reasoning && [
      () => ({ type: "thinking", thinking: reasoning, signature }),
      { type: "thinking", thinking: "", signature: "" },
      [
        ...pieces(reasoning).map((thinking) => ({ type: "thinking_delta", thinking })),
        { type: "signature_delta", signature }
      ]
    ],
    text && [
      () => ({ type: "text", text }),
      { type: "text", text: "" },
      pieces(text).map((text) => ({ type: "text_delta", text }))
    ],
    ...calls.map((call) => [
      () => ({ type: "tool_use", id: call.id, name: call.name, input: JSON.parse(raw(call)) }),
      { type: "tool_use", id: call.id, name: call.name, input: {} },
      pieces(raw(call), fragment).map((partial_json) => ({ type: "input_json_delta", partial_json }))
    ])
  ].filter(Boolean)
  const message = { id: "msg_1", type: "message", role: "assistant", model }
  return {
    whole: () => ({ ...message, content: blocks.map(([whole]) => whole()), stop_reason, usage: counts }),
    events: () => [
      { type: "message_start", message: { ...message, content: [], usage: { ...counts, output_tokens: 1 } } },
      ...blocks.flatMap(([, content_block, deltas], index) => [
        { type: "content_block_start", index, content_block },
        ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
        { type: "content_block_stop", index }
      ]),
      { type: "message_delta", delta: { stop_reason }, usage: { output_tokens: usage.output } },
      { type: "message_stop" }
    ]
  }
}

const completions = ({ text, reasoning, calls, usage, model, fragment }) => {
  const prompt_tokens = usage.input + usage.cached
  const counts = {
    prompt_tokens,
    completion_tokens: usage.output,
    total_tokens: prompt_tokens + usage.output,
    prompt_tokens_details: { cached_tokens: usage.cached }
  }
  const finish_reason = calls.length ? "tool_calls" : "stop"
  const chunk = (delta, finish_reason = null) => ({
    id: "chat_1",
    model,
    choices: [{ index: 0, delta, finish_reason }]
  })
  const tool_calls = calls.map((call) => ({
    id: call.id,
    type: "function",
    function: { name: call.name, arguments: raw(call) }
  }))
  const message = { role: "assistant", content: text, reasoning_content: reasoning, tool_calls }
  return {
    whole: () => ({ id: "chat_1", model, choices: [{ index: 0, message, finish_reason }], usage: counts }),
    events: () => [
      chunk({ role: "assistant" }),
      ...pieces(reasoning).map((reasoning_content) => chunk({ reasoning_content })),
      ...pieces(text).map((content) => chunk({ content })),
      ...calls.flatMap((call, index) => [
        chunk({ tool_calls: [{ index, id: call.id, type: "function", function: { name: call.name, arguments: "" } }] }),
        ...pieces(raw(call), fragment).map((piece) =>
          chunk({ tool_calls: [{ index, function: { arguments: piece } }] })
        )
      ]),
      chunk({}, finish_reason),
      { id: "chat_1", model, choices: [], usage: counts },
      "[DONE]"
    ]
  }
}

const responses = ({ text, reasoning, calls, usage, signature, model, fragment }) => {
  const items = [
    reasoning && [
      {
        type: "reasoning",
        id: "rs_1",
        summary: [{ type: "summary_text", text: reasoning }],
        encrypted_content: signature
      },
      { summary: [] },
      "reasoning_summary_text",
      reasoning
    ],
    text && [
      {
        type: "message",
        id: "msg_1",
        role: "assistant",
        status: "completed",
        content: [{ type: "output_text", text, annotations: [] }]
      },
      { content: [] },
      "output_text",
      text
    ],
    ...calls.map((call, index) => [
      { type: "function_call", id: `fc_${index}`, call_id: call.id, name: call.name, arguments: raw(call) },
      { arguments: "" },
      "function_call_arguments",
      raw(call)
    ])
  ].filter(Boolean)
  const response = {
    id: "resp_1",
    model,
    status: "completed",
    output: items.map(([item]) => item),
    usage: {
      input_tokens: usage.input + usage.cached,
      input_tokens_details: { cached_tokens: usage.cached },
      output_tokens: usage.output
    }
  }
  return {
    whole: () => response,
    events: () => [
      { type: "response.created", response: { id: "resp_1", model, status: "in_progress", output: [] } },
      ...items.flatMap(([item, empty, kind, all], output_index) => [
        { type: "response.output_item.added", output_index, item: { ...item, ...empty } },
        ...pieces(all, item.call_id && fragment).map((delta) => ({
          type: `response.${kind}.delta`,
          output_index,
          item_id: item.id,
          delta
        })),
        { type: "response.output_item.done", output_index, item }
      ]),
      { type: "response.completed", response }
    ]
  }
}

const gemini = ({ text, reasoning, calls, usage, signature, model }) => {
  const usageMetadata = {
    promptTokenCount: usage.input + usage.cached,
    cachedContentTokenCount: usage.cached,
    candidatesTokenCount: usage.output
  }
  const chunk = (parts, finishReason) => ({
    responseId: "r1",
    modelVersion: model,
    candidates: [{ content: { role: "model", parts }, finishReason }],
    ...(finishReason && { usageMetadata })
  })
  const parts = (split) => [
    ...split(reasoning).map((text) => ({ text, thought: true })),
    ...split(text).map((text) => ({ text })),
    ...calls.map((call, index) => ({
      functionCall: { id: call.id, name: call.name, args: JSON.parse(raw(call)) },
      ...(index === 0 && { thoughtSignature: signature })
    }))
  ]
  return {
    whole: () =>
      chunk(
        parts((all) => (all ? [all] : [])),
        "STOP"
      ),
    events: () => [...parts(pieces).map((part) => chunk([part])), chunk([], "STOP")]
  }
}

const converse = ({ text, reasoning, calls, usage, signature, model, fragment }) => {
  const stopReason = calls.length ? "tool_use" : "end_turn"
  const metadata = {
    usage: { inputTokens: usage.input, cacheReadInputTokens: usage.cached, outputTokens: usage.output },
    // Only a prompt router says which model answered.
    ...(model && { trace: { promptRouter: { invokedModelId: model } } })
  }
  const blocks = [
    reasoning && [
      () => ({ reasoningContent: { reasoningText: { text: reasoning, signature } } }),
      [...pieces(reasoning).map((text) => ({ text })), { signature }].map((reasoningContent) => ({ reasoningContent }))
    ],
    text && [() => ({ text }), pieces(text).map((text) => ({ text }))],
    ...calls.map(({ id: toolUseId, name, ...call }) => [
      () => ({ toolUse: { toolUseId, name, input: JSON.parse(raw(call)) } }),
      pieces(raw(call), fragment).map((input) => ({ toolUse: { input } })),
      { toolUse: { toolUseId, name } }
    ])
  ].filter(Boolean)
  return {
    whole: () => ({
      output: { message: { role: "assistant", content: blocks.map(([whole]) => whole()) } },
      stopReason,
      ...metadata
    }),
    events: () => [
      { messageStart: { role: "assistant" } },
      ...blocks.flatMap(([, deltas, start], contentBlockIndex) => [
        ...(start ? [{ contentBlockStart: { contentBlockIndex, start } }] : []),
        ...deltas.map((delta) => ({ contentBlockDelta: { contentBlockIndex, delta } })),
        { contentBlockStop: { contentBlockIndex } }
      ]),
      { messageStop: { stopReason } },
      { metadata }
    ]
  }
}

const writers = { anthropic, completions, responses, gemini, converse }

export const wholeReply = (protocol, spec) => writers[protocol](filled(spec)).whole()
export const replyEvents = (protocol, spec) => writers[protocol](filled(spec)).events()

export const sse = (events) =>
  events
    .map(
      (event) =>
        (event.type ? `event: ${event.type}\n` : "") +
        `data: ${typeof event === "string" ? event : JSON.stringify(event)}\n\n`
    )
    .join("")

export const EVENT_STREAM = { "content-type": "application/vnd.amazon.eventstream" }

const codec = new EventStreamCodec(
  (bytes) => Buffer.from(bytes).toString(),
  (text) => Buffer.from(text)
)

/** One frame of an AWS event stream. */
export const frame = (headers, payload) =>
  codec.encode({
    headers: Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, { type: "string", value }])),
    body: Buffer.from(JSON.stringify(payload))
  })

/** Converse's events as Bedrock frames them. */
export const frames = (events) =>
  Buffer.concat(
    events
      .flatMap(Object.entries)
      .map(([type, payload]) => frame({ ":message-type": "event", ":event-type": type }, payload))
  )

const PATHS = { anthropic: "/messages", completions: "completions", responses: "/responses", converse: "/converse" }

export const protocolOf = (url) =>
  /rawPredict/i.test(url) ? "anthropic" : (Object.keys(PATHS).find((name) => url.includes(PATHS[name])) ?? "gemini")

export const isStreamed = ({ body, url }) => body?.stream === true || /streamGenerateContent|converse-stream/.test(url)

/** Answers a request in the protocol and the manner that it asks for. */
export const answer = (request, res, spec) => {
  const protocol = protocolOf(request.url)
  const [headers, body] = !isStreamed(request)
    ? [{ "content-type": "application/json" }, JSON.stringify(wholeReply(protocol, spec))]
    : protocol === "converse"
      ? [EVENT_STREAM, frames(replyEvents(protocol, spec))]
      : [{ "content-type": "text/event-stream" }, sse(replyEvents(protocol, spec))]
  res.writeHead(200, headers).end(body)
}
