// The same client on the Effect 4 edition. It is copied into that package, where `effect` is Effect 4.
import { readFileSync, writeFileSync } from "node:fs"

const copy = new URL("../../../../.effect4/package/client.mjs", import.meta.url)
const source = readFileSync(new URL("switchyard.mjs", import.meta.url), "utf8")
writeFileSync(copy, source.replaceAll("effect-switchyard/", "effect-switchyard-v4/"))

export const { connect } = await import(copy)
