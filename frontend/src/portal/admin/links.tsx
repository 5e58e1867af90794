import { client, type Schemas } from "../../api/client";
import { formatter } from "../../format";
import { changed } from "../data";
import { SecretDialog } from "../parts/dialogs";

export const ROLES: Record<Schemas["Role"], string> = {
  homeowner: "Homeowner",
  installer: "Installer",
  utility: "Utility",
  admin: "Admin",
};

export function LinkDialog({ title, link }: { title: string; link: Schemas["NewLink"] }) {
  return (
    <SecretDialog title={title} label="Link" secret={link.url}>
      Pass it on yourself: no email is sent. It is shown only now, and works once, until{" "}
      {formatter().when(link.expires_at)}.
    </SecretDialog>
  );
}

export async function invitation(body: Schemas["InvitationRequest"]) {
  return (
    <LinkDialog title="The invitation is ready" link={await changed(client.POST("/api/v1/invitations", { body }))} />
  );
}
