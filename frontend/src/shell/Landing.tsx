import { Navigate } from "react-router";
import { api } from "../api/client";
import { useUser } from "../session/user";
import { Loaded } from "../ui/states";
import { ROLE_PAGES } from "./navigation";

/** Sends each role to its first page, and the owner of one home straight into it. */
export function Landing() {
  const first = ROLE_PAGES[useUser().role][0];
  const homes = api.useQuery(
    "get",
    "/api/v1/homes",
    { params: { query: { limit: 2 } } },
    { enabled: !first, gcTime: 0 },
  );
  if (first) return <Navigate to={first.to} replace />;
  return (
    <Loaded query={homes}>
      {({ items }) => <Navigate to={items.length === 1 ? `/homes/${items[0]?.id}` : "/homes"} replace />}
    </Loaded>
  );
}
