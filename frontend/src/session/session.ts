import { useQuery } from "@tanstack/react-query";
import { ApiError, bodyOf, client, queries, type Schemas, SESSION_KEY } from "../api/client";

type Session = Schemas["SessionView"];

// The cookie is hidden from scripts. This note saves a visitor who never signed in a request that must be refused.
const SIGNED_IN = "hearthwatt-signed-in";

async function fetchSession(): Promise<Session | null> {
  if (!localStorage.getItem(SIGNED_IN)) return null;
  try {
    return await bodyOf(client.GET("/api/v1/session"));
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 401)) throw error;
    localStorage.removeItem(SIGNED_IN);
    return null;
  }
}

export const useSession = () => useQuery({ queryKey: SESSION_KEY, queryFn: fetchSession });

/** After signing in or out. Nothing that was loaded for the last user stays. */
export function setSession(session: Session | null) {
  if (session) localStorage.setItem(SIGNED_IN, "yes");
  else localStorage.removeItem(SIGNED_IN);
  queries.setQueryData(SESSION_KEY, session);
  queries.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== SESSION_KEY[0] });
}
