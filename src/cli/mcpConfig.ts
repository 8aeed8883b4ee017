// The file of MCP servers that Claude Desktop, Claude Code, Cursor and VS Code each keep in nearly the same shape.
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import { homedir } from "node:os"
import { sep } from "node:path"
import type * as Mcp from "../agents/Mcp.js"
import { readDocument } from "../internal/handWrittenFile.js"
import { decodeDocument, type JsonDocument, type Path } from "../internal/handWrittenJson.js"
import { report } from "./terminal.js"

const maybe = <A, I>(schema: Schema.Schema<A, I>) => Schema.optionalWith(schema, { nullable: true })

/** People write a port or a switch without quotes. */
const Scalar = Schema.Union(Schema.String, Schema.Number, Schema.Boolean)
const Settings = Schema.Record({ key: Schema.String, value: Schema.Union(...Scalar.members, Schema.Null) })

const Entry = Schema.Struct({
  command: maybe(Schema.String),
  args: maybe(Schema.Array(Scalar)),
  env: maybe(Settings),
  cwd: maybe(Schema.String),
  url: maybe(Schema.String),
  serverUrl: maybe(Schema.String),
  httpUrl: maybe(Schema.String),
  headers: maybe(Settings),
  disabled: maybe(Schema.Boolean),
  // Which transport it is follows from the other fields, and from the server's answer.
  type: Schema.optional(Schema.Unknown),
  transport: Schema.optional(Schema.Unknown),
  description: Schema.optional(Schema.Unknown)
})

const Entries = Schema.Record({ key: Schema.String, value: Entry })

const File = Schema.Struct({
  mcpServers: maybe(Entries),
  servers: maybe(Entries),
  mcp: maybe(Schema.Struct({ servers: maybe(Entries) }))
})

export interface Server {
  readonly name: string
  readonly options: Mcp.StdioOptions | Mcp.HttpOptions
}

const VARIABLE = /\$\{([^{}]+)\}/g

/** The value of `${NAME}`, `${env:NAME}`, `${NAME:-default}`, or of one of the editors' own variables. */
const valueOf = (expression: string): string | undefined => {
  const [, name = "", fallback] = /^(?:env:)?(.*?)(?::-(.*))?$/s.exec(expression) ?? []
  const builtIn = new Map(Object.entries({ workspaceFolder: process.cwd(), userHome: homedir(), pathSeparator: sep }))
  const value = builtIn.get(expression) ?? (Object.hasOwn(process.env, name) ? process.env[name] : undefined)
  return fallback === undefined ? value : value || fallback
}

const serverOf = (
  { errorAt }: JsonDocument,
  path: Path,
  entry: typeof Entry.Type
): Effect.Effect<Server["options"], Error> =>
  Effect.gen(function* () {
    const expand = (value: typeof Scalar.Type, ...field: Path): Effect.Effect<string, Error> => {
      const text = String(value)
      const unset = [...text.matchAll(VARIABLE)].find(([, expression = ""]) => valueOf(expression) === undefined)?.[0]
      if (unset === undefined) return Effect.succeed(text.replace(VARIABLE, (_, name: string) => valueOf(name) ?? ""))
      const problem = unset.startsWith("${input:") ? "is asked for by an editor; use ${env:NAME}" : "is not set"
      return Effect.fail(errorAt([...path, ...field], `${unset} ${problem}.`))
    }
    const settings = (field: "env" | "headers"): Effect.Effect<Record<string, string>, Error> =>
      Effect.all(
        Object.fromEntries(
          Object.entries(entry[field] ?? {}).flatMap(([key, value]) =>
            value === null ? [] : [[key, expand(value, field, key)]]
          )
        )
      )

    for (const key of Object.keys(entry).filter((key) => !Object.hasOwn(Entry.fields, key)))
      yield* report("warning", errorAt([...path, key], "is not supported, and is ignored.").message)
    const { command, args = [], cwd, url = entry.serverUrl ?? entry.httpUrl } = entry
    if (url !== undefined && command === undefined)
      return { url: yield* expand(url, "url"), headers: yield* settings("headers") }
    if (url !== undefined || !command) return yield* Effect.fail(errorAt(path, 'needs either "command" or "url".'))
    return {
      command: yield* expand(command, "command"),
      args: yield* Effect.forEach(args, (value, index) => expand(value, "args", index)),
      env: yield* settings("env"),
      cwd: cwd === undefined ? undefined : yield* expand(cwd, "cwd")
    }
  })

/** The servers that a file names and does not disable. */
export const readMcpConfig = (file: string): Effect.Effect<ReadonlyArray<Server>, Error> =>
  Effect.gen(function* () {
    const document = yield* readDocument(file)
    const { mcpServers, servers, mcp } = yield* decodeDocument(File, document, { onExcessProperty: "preserve" })
    const sections = [
      { path: ["mcpServers"], entries: mcpServers },
      { path: ["servers"], entries: servers },
      { path: ["mcp", "servers"], entries: mcp?.servers }
    ]
    const enabled = sections.flatMap(({ path, entries = {} }) =>
      Object.entries(entries).flatMap(([name, entry]) =>
        entry.disabled ? [] : [{ name, entry, path: [...path, name] }]
      )
    )
    if (enabled.length === 0)
      return yield* Effect.fail(new Error(`${file} has no enabled server under "mcpServers" or "servers".`))
    return yield* Effect.forEach(enabled, ({ name, entry, path }) =>
      Effect.map(serverOf(document, path, entry), (options) => ({ name, options }))
    )
  })
