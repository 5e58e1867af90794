import { api } from "../api/client";
import { useHome } from "./home";

export const REFRESH_MS = 20_000;

/** The home at a glance. It is asked for every second while a plan is on its way. */
export function useNow(eager = false) {
  const { params } = useHome();
  return api.useQuery(
    "get",
    "/api/v1/homes/{home_id}/now",
    { params },
    {
      refetchInterval: ({ state }) => (eager || state.data?.planning ? 1000 : REFRESH_MS),
    },
  );
}
