import { useOutletContext } from "react-router";
import { api, type Schemas } from "../api/client";
import type { Formatter } from "../format";

export type Home = Schemas["HomeView"];
export type HomeContext = { home: Home; format: Formatter; params: { path: { home_id: string } } };

export const useHomeQuery = (id: string | undefined) =>
  api.useQuery(
    "get",
    "/api/v1/homes/{home_id}",
    { params: { path: { home_id: id ?? "" } } },
    { enabled: id !== undefined },
  );

/** The home of the page's address, its way to write times and money, and the `params` of its routes. */
export const useHome = () => useOutletContext<HomeContext>();
