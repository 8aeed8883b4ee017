import { build } from "esbuild"

const OURS = ["effect-switchyard/Anthropic", "effect-switchyard/NodeTransport"]
const ROUNDS = 21

/** The time to import one provider and the transport, beside that of just the Effect modules which they import. */
export const importTimes = async (node, median) => {
  const { metafile } = await build({
    stdin: { contents: OURS.map((name, index) => `export * as m${index} from "${name}"`).join(";"), resolveDir: "." },
    ...{
      bundle: true,
      write: false,
      metafile: true,
      format: "esm",
      platform: "node",
      external: ["effect", "@effect/*"]
    }
  })
  const imported = Object.values(metafile.inputs).flatMap(({ imports }) => imports.map(({ path }) => path))
  const theirs = [...new Set(imported.filter((path) => /^(effect|@effect)\//.test(path)))]
  const time = (names) =>
    node(
      "--input-type=module",
      "-e",
      `const start = performance.now(); await Promise.all(${JSON.stringify(names)}.map((name) => import(name))); console.log(performance.now() - start)`
    )
  const [ours, floor] = [[], []]
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await time(OURS))
    floor.push(await time(theirs))
  }
  const [whole, effect] = [median(ours), median(floor)]
  return `Import: ${whole.toFixed(0)} ms, against ${effect.toFixed(0)} ms for the Effect modules alone: ${(whole / effect).toFixed(2)} (target 1.25)`
}
