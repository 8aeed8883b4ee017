import { format, getFormatDateInfo, getFormatFromId, isDateFormat, isValidFormat } from "numfmt"

const DAYS_FROM_1900_TO_1904 = 1462
// Excel's own limits
const MAX_FORMAT_LENGTH = 255
const SIGNIFICANT_DIGITS = 15

/** The built-in short date follows the reader's locale, so it is written in the form that no locale misreads. */
export const builtInFormat = (id: number): string => getFormatFromId(id).replace("m/d/yyyy", "yyyy-mm-dd")

// Excel rounds the General format to the width of the column. We write all the digits that Excel stores, which matters
// most for ids.
const general = (stored: string): string =>
  String(Number(stored.length > SIGNIFICANT_DIGITS ? Number(stored).toPrecision(SIGNIFICANT_DIGITS) : stored))

const showsDay = (pattern: string): boolean => {
  const { day, month, year } = getFormatDateInfo(pattern)
  return day || month || year
}

/**
 * Makes a function that formats a stored number as a cell with this pattern shows it. Other text passes through
 * unchanged.
 */
export const numberDisplay = (pattern: string, date1904 = false): ((stored: string) => string) => {
  const isGeneral = /^(general|@|)$/i.test(pattern) || pattern.length > MAX_FORMAT_LENGTH || !isValidFormat(pattern)
  const shift = !isGeneral && date1904 && isDateFormat(pattern) && showsDay(pattern) ? DAYS_FROM_1900_TO_1904 : 0
  return (stored) => {
    const value = Number(stored)
    if (stored === "" || !Number.isFinite(value)) return stored
    return isGeneral ? general(stored) : format(pattern, value + shift, { throws: false }).trim()
  }
}
