import { createContext, use } from "react";
import type { Schemas } from "../api/client";

export const UserContext = createContext<Schemas["UserView"] | null>(null);

export function useUser() {
  const user = use(UserContext);
  if (!user) throw new Error("useUser needs a signed-in page");
  return user;
}
