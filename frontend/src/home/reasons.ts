/** The planner's sentences, fitted to a page. They begin with the device's name, which is left as it is. */
import type { Formatter } from "../format";

const TIME = / (?:from )?(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) \d\d:\d\d/;
// In these sentences every figure but money carries its unit.
const BARE_AMOUNT = /(?<= )-?\d+\.(\d{2,3})(?!\d| ?(?:kW|%|°C|K\b|[A-Z]{3}\b))/g;

const endOfAction = (message: string) => TIME.exec(message)?.index ?? message.length;

/** "Car charges", out of "Car charges Mon 21:00–05:45 …". */
export const actionOf = (message: string) => message.slice(0, endOfAction(message));

export function withCurrency(message: string, format: Formatter): string {
  const rest = message.slice(endOfAction(message));
  return (
    actionOf(message) +
    rest.replace(BARE_AMOUNT, (amount, decimals: string) => format.money(Number(amount), decimals.length))
  );
}
