import { sentence } from "../format";
import { ApiError } from "./client";

/** What went wrong, as a sentence that names no field. */
export function messageOf(error: unknown): string {
  if (!(error instanceof ApiError)) return "Something went wrong.";
  if (error.errors.length === 0) return sentence(error.detail);
  return error.errors.map(({ message }) => sentence(message)).join(" ");
}

/** The service's complaint about one field, named by its path or the end of it. */
export function fieldError(error: unknown, field: string): string | undefined {
  if (!(error instanceof ApiError)) return undefined;
  const found = error.errors.find((fault) => fault.field === field || fault.field.endsWith(`.${field}`));
  return found && sentence(found.message);
}
