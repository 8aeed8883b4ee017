import { child, type Element, find, property } from "./xml.js"

const grouped = (text: string): string => (/^[\p{L}\p{N}.]*$/u.test(text) ? text : `(${text})`)

const script = (sign: string, element: Element): string => {
  const text = contents(element)
  return text && sign + grouped(text)
}

const contents = (element: Element | undefined): string => element?.children.map(equation).join("") ?? ""

/** Writes an equation on one line with its operators. Its bare text would turn the fraction 1/2 into 12. */
export const equation = (element: Element): string => {
  switch (element.name) {
    case "t":
      return element.text
    case "del":
      return ""
    case "f":
      return `${grouped(contents(child(element, "num")))}/${grouped(contents(child(element, "den")))}`
    case "sup":
      return script("^", element)
    case "sub":
    case "lim":
      return script("_", element)
    case "rad":
      return `${contents(child(element, "deg"))}√${grouped(contents(child(element, "e")))}`
    case "nary":
      return (
        (property(element, "naryPr", "chr") ?? "∫") +
        element.children.map((part) => (part.name === "e" ? " " : "") + equation(part)).join("")
      )
    case "fName":
      return `${contents(element)} `
    case "d":
      return (
        (property(element, "dPr", "begChr") ?? "(") +
        find(element, "e")
          .map(contents)
          .join(property(element, "dPr", "sepChr") ?? "|") +
        (property(element, "dPr", "endChr") ?? ")")
      )
    case "mr":
      return find(element, "e").map(contents).join(", ")
    case "m":
    case "eqArr":
      return find(element, "mr", "e").map(equation).join("; ")
    default:
      return contents(element)
  }
}
