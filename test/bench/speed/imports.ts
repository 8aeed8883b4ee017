import { build } from "esbuild"

export const imports = [
  { id: "import-root", name: "The root module", modules: ["effect-switchyard"], goal: 1.15 },
  {
    ...{ id: "import-provider", name: "One provider and the transport", goal: 1.15 },
    modules: ["effect-switchyard/Anthropic", "effect-switchyard/NodeTransport"]
  }
]

/** The modules of Effect that are loaded with these, which leaves out what they import late. */
export const effectModulesOf = async (modules) => {
  const { metafile } = await build({
    stdin: {
      contents: modules.map((name, index) => `export * as m${index} from "${name}"`).join(";"),
      resolveDir: "."
    },
    ...{ bundle: true, write: false, metafile: true, format: "esm", platform: "node" },
    external: ["effect", "@effect/*"]
  })
  const loaded = new Set(["<stdin>"])
  for (const file of loaded) {
    for (const { path, kind } of metafile.inputs[file]?.imports ?? []) if (kind === "import-statement") loaded.add(path)
  }
  return [...loaded].filter((path) => /^(effect|@effect)\//.test(path))
}

/** Node's arguments for a program that imports these modules, and prints the CPU time that this took. */
export const importing = (modules) => [
  "--input-type=module",
  "-e",
  `const before = process.cpuUsage()
   await Promise.all(${JSON.stringify(modules)}.map((name) => import(name)))
   const { user, system } = process.cpuUsage(before)
   console.log(JSON.stringify({ millis: (user + system) / 1000 }))`
]
