import js from "@eslint/js"
import { defineConfig } from "eslint/config"
import globals from "globals"
import tseslint from "typescript-eslint"

/** The folders of `src` that each folder may import, beside `internal`, which is open to all. */
const mayImport = {
  internal: [],
  core: [],
  catalog: ["core"],
  protocols: ["core", "catalog"],
  transport: ["core"],
  attachments: ["core"],
  auth: ["core"],
  client: ["core", "catalog", "protocols", "auth"],
  providers: ["core", "catalog", "protocols", "auth", "client"],
  policies: ["core"],
  agents: ["core", "attachments", "auth", "transport"],
  durable: ["core", "agents"],
  testing: ["core"],
  bridge: ["core", "attachments"],
  gateway: ["core", "catalog", "protocols", "client", "providers", "policies", "attachments", "auth"],
  cli: [
    "core",
    "catalog",
    "client",
    "providers",
    "policies",
    "attachments",
    "auth",
    "transport",
    "agents",
    "durable",
    "gateway"
  ]
}

const barrels = ["effect", "@effect/platform", "@effect/platform-node", "@effect/cli"].map((name) => ({
  name,
  message: "Import the module, such as effect/Effect: a barrel doubles start-up time."
}))

const importRules = Object.entries(mayImport).map(([folder, allowed]) => {
  const forbidden = Object.keys(mayImport).filter((other) => ![folder, "internal", ...allowed].includes(other))
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join("|")}|index\\.js)(/|$)`, message: "Imports point one way." }]
  return { files: [`src/${folder}/**`], rules: { "no-restricted-imports": ["error", { paths: barrels, patterns }] } }
})

export default defineConfig(
  { ignores: ["dist", "coverage", ".effect4"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["**/*.ts"], extends: [tseslint.configs.recommended] },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/effect4/**"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/consistent-type-assertions": ["error", { assertionStyle: "never" }],
      "@typescript-eslint/consistent-type-imports": "error",
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-confusing-void-expression": "off",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }]
    }
  },
  // These files have their types only where they are staged, and the compiler checks them there.
  {
    files: ["src/effect4/**/*.ts"],
    extends: [tseslint.configs.strict],
    rules: { "@typescript-eslint/consistent-type-assertions": ["error", { assertionStyle: "never" }] }
  },
  importRules
)
