/**
 * Whether `process.getBuiltinModule` is there to load Node's modules. An import of one, even a dynamic import, would stop
 * the package from bundling for a browser.
 */
export const hasNodeModules = (): boolean =>
  typeof process !== "undefined" && typeof process.getBuiltinModule === "function"
