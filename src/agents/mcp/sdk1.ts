// @modelcontextprotocol/sdk, which speaks the revisions up to 2025-11-25.
import { Client } from "@modelcontextprotocol/sdk/client/index.js"
import { SSEClientTransport, SseError } from "@modelcontextprotocol/sdk/client/sse.js"
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js"
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js"
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js"
import { ResultSchema } from "@modelcontextprotocol/sdk/types.js"
import { CLIENT_INFO, type Sdk } from "./client.js"
import { readingLines } from "./lines.js"

export const sdk: Sdk = {
  handshakes: ["initialize", "sse"],
  client: (endpoint, handshake, { onStderr, onError, onClose, onNotification }) => {
    const transport =
      "subprocess" in endpoint
        ? readingLines(new StdioClientTransport({ ...endpoint.subprocess, stderr: "pipe" }), endpoint.maxBytes)
        : handshake === "sse"
          ? // eslint-disable-next-line @typescript-eslint/no-deprecated -- Servers still speak it.
            new SSEClientTransport(endpoint.url, { fetch: endpoint.fetch })
          : new StreamableHTTPClientTransport(endpoint.url, { fetch: endpoint.fetch })
    if ("stderr" in transport) transport.stderr?.on("data", onStderr)
    // The SDK's own HTTP transport does not satisfy its `Transport` under `exactOptionalPropertyTypes`.
    const typed: Omit<Transport, "sessionId"> = transport

    const client = new Client(CLIENT_INFO)
    client.onclose = onClose
    // A session of the old HTTP transport ends with its stream.
    client.onerror = (error) => (error instanceof SseError ? void transport.close() : onError(error))
    // The SDK's own handler drops a report that arrives together with the result.
    client.removeNotificationHandler("notifications/progress")
    client.fallbackNotificationHandler = ({ method, params }) => Promise.resolve(onNotification(method, params))
    return {
      connect: (options) => client.connect(typed, options),
      toolsCapability: () => client.getServerCapabilities()?.tools,
      listTools: (params, options) => client.request({ method: "tools/list", params }, ResultSchema, options),
      callTool: ({ name }, params, options) =>
        client.request({ method: "tools/call", params: { name, ...params } }, ResultSchema, options),
      endSession: async () => ("terminateSession" in transport ? transport.terminateSession() : undefined),
      close: () => transport.close()
    }
  }
}
