/**
 * Every module that runs anywhere, each as a namespace. Modules that need Node or an optional peer dependency are not
 * here: import them by subpath, such as `effect-switchyard/NodeTransport`.
 *
 * @since 0.1.0
 */

/** Defines the members of a team: a name, instructions and an engine. */
export * as Agent from "./agents/Agent.js"
/** Runs agents that call and message each other as equals. */
export * as Team from "./agents/Team.js"
/** Runs a model's tool calls until it answers. */
export * as ToolLoop from "./agents/ToolLoop.js"
/** Shows what a team did, as a list of events, a call tree or an HTML page. */
export * as Trace from "./agents/Trace.js"
/** Turns images, recordings, PDFs, Office documents and text files into attachments. */
export * as Attachment from "./attachments/Attachment.js"
/** Caches and refreshes credentials that expire. */
export * as Credentials from "./auth/Credentials.js"
/** The known models, with their prices, context windows and reasoning levels. */
export * as Catalog from "./catalog/Catalog.js"
/** Saves and loads histories, and converts them from and to OpenAI's format. */
export * as Conversation from "./core/Conversation.js"
/** Calls a model: `chat`, `stream` and `object`, the same for every provider. */
export * as Engine from "./core/Engine.js"
/** The errors of a model call, named for what the caller can do next. */
export * as EngineError from "./core/EngineError.js"
/** The events that `Engine.stream` emits. */
export * as EngineEvent from "./core/EngineEvent.js"
/** Builds the messages of a conversation. */
export * as Message from "./core/Message.js"
/** What a model call returns: the answer, its usage, cost and timing. */
export * as Response from "./core/Response.js"
/** Controls what the spans of model calls and tools contain. */
export * as Telemetry from "./core/Telemetry.js"
/** Defines tools that work on every provider. */
export * as Tool from "./core/Tool.js"
/** Wraps an engine in retries, fallback, rate limits and budgets. */
export * as Policy from "./policies/Policy.js"
/** The engine layer for Anthropic's Claude models. */
export * as Anthropic from "./providers/Anthropic.js"
/** The engine layer for models on Amazon Bedrock. */
export * as Bedrock from "./providers/Bedrock.js"
/** The engine layer for any server that speaks one of the supported protocols. */
export * as Compatible from "./providers/Compatible.js"
/** The engine layer for DeepSeek's models. */
export * as DeepSeek from "./providers/DeepSeek.js"
/** The engine layer for Google's Gemini API. */
export * as Google from "./providers/Google.js"
/** The engine layer for Moonshot's Kimi models. */
export * as Moonshot from "./providers/Moonshot.js"
/** The engine layer for OpenAI's models. */
export * as OpenAI from "./providers/OpenAI.js"
/** Picks an engine layer by a `provider/model` name. */
export * as Providers from "./providers/Providers.js"
/** The engine layer for models on Google's Vertex AI. */
export * as Vertex from "./providers/Vertex.js"
/** The engine layer for xAI's Grok models. */
export * as XAi from "./providers/XAi.js"
/** A scripted engine for tests. */
export * as TestEngine from "./testing/TestEngine.js"
