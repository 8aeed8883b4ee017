/**
 * Every module that runs anywhere, each as a namespace. Modules that need Node or an optional peer dependency are not
 * here: import them by subpath, such as `effect-switchyard/NodeTransport`.
 *
 * @since 0.1.0
 */
export * as Agent from "./agents/Agent.js"
export * as Team from "./agents/Team.js"
export * as ToolLoop from "./agents/ToolLoop.js"
export * as Trace from "./agents/Trace.js"
export * as Attachment from "./attachments/Attachment.js"
export * as Credentials from "./auth/Credentials.js"
export * as Catalog from "./catalog/Catalog.js"
export * as Conversation from "./core/Conversation.js"
export * as Engine from "./core/Engine.js"
export * as EngineError from "./core/EngineError.js"
export * as EngineEvent from "./core/EngineEvent.js"
export * as Message from "./core/Message.js"
export * as Response from "./core/Response.js"
export * as Telemetry from "./core/Telemetry.js"
export * as Tool from "./core/Tool.js"
export * as Policy from "./policies/Policy.js"
export * as Anthropic from "./providers/Anthropic.js"
export * as Bedrock from "./providers/Bedrock.js"
export * as Compatible from "./providers/Compatible.js"
export * as DeepSeek from "./providers/DeepSeek.js"
export * as Google from "./providers/Google.js"
export * as Moonshot from "./providers/Moonshot.js"
export * as OpenAI from "./providers/OpenAI.js"
export * as Providers from "./providers/Providers.js"
export * as Vertex from "./providers/Vertex.js"
export * as XAi from "./providers/XAi.js"
export * as TestEngine from "./testing/TestEngine.js"
