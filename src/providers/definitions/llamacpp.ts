import { anthropic } from "../../protocols/anthropic/protocol.js"
import type { Protocol } from "../../protocols/protocol.js"
import { responses } from "../../protocols/responses/protocol.js"

export const llamaCppMessages: Protocol = anthropic()

export const llamaCppResponses: Protocol = responses()
