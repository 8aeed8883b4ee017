// @modelcontextprotocol/client, which also speaks revision 2026-07-28.
import { Client, SSEClientTransport, SseError, StreamableHTTPClientTransport } from "@modelcontextprotocol/client"
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio"
import { CLIENT_INFO, type Sdk } from "./client.js"
import { readingLines } from "./lines.js"

/** For its own class, the SDK would start the server a second time, only to ask which revisions it speaks. */
class SingleProcessTransport extends StdioClientTransport {}

export const sdk: Sdk = {
  handshakes: ["initialize", "discover", "sse"],
  client: (endpoint, handshake, { onStderr, onError, onClose, onNotification }) => {
    const transport =
      "subprocess" in endpoint
        ? readingLines(new SingleProcessTransport({ ...endpoint.subprocess, stderr: "pipe" }), endpoint.maxBytes)
        : handshake === "sse"
          ? // eslint-disable-next-line @typescript-eslint/no-deprecated -- Servers still speak it.
            new SSEClientTransport(endpoint.url, { fetch: endpoint.fetch })
          : new StreamableHTTPClientTransport(endpoint.url, { fetch: endpoint.fetch })
    if ("stderr" in transport) transport.stderr?.on("data", onStderr)

    const discovers = handshake === "discover"
    const client = new Client(CLIENT_INFO, {
      versionNegotiation: { mode: discovers ? { pin: "2026-07-28" } : "legacy" }
    })
    client.onclose = onClose
    // A session of the old HTTP transport ends with its stream.
    client.onerror = (error) => (error instanceof SseError ? void transport.close() : onError(error))
    // The SDK's own handler drops a report that arrives together with the result.
    client.removeNotificationHandler("notifications/progress")
    client.fallbackNotificationHandler = ({ method, params }) => Promise.resolve(onNotification(method, params))
    return {
      connect: (options) => client.connect(transport, options),
      toolsCapability: () => client.getServerCapabilities()?.tools,
      ...(discovers && { subscribe: (options) => client.listen({ toolsListChanged: true }, options) }),
      listTools: (params, options) => client.request({ method: "tools/list", params }, options),
      // The schema names the arguments that must also be sent as headers. Given it, the SDK never repeats a call.
      callTool: ({ name, inputSchema }, params, options) =>
        client.callTool(
          { name, ...params },
          { ...options, toolDefinition: { name, inputSchema: { ...inputSchema, type: "object" } } }
        ),
      endSession: async () => ("terminateSession" in transport ? transport.terminateSession() : undefined),
      close: () => transport.close()
    }
  }
}
