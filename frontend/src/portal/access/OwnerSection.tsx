import { Button } from "@mantine/core";
import { MailPlus, UserRound } from "lucide-react";
import { api, type Schemas } from "../../api/client";
import { useHome } from "../../home/home";
import { Section } from "../../ui/layout";
import { Loaded, Refusal } from "../../ui/states";
import { Secret } from "../parts/dialogs";
import { Item, Items, Note, PlainIcon } from "../parts/lists";

export function useAccess() {
  return api.useQuery("get", "/api/v1/homes/{home_id}/access", { params: useHome().params });
}

export function OwnerSection() {
  return (
    <Loaded query={useAccess()} height={140}>
      {({ owner }) => <Owner owner={owner} />}
    </Loaded>
  );
}

export function Owner({ owner }: Pick<Schemas["AccessView"], "owner">) {
  const { params, format } = useHome();
  const invite = api.useMutation("post", "/api/v1/homes/{home_id}/invitations");
  if (owner)
    return (
      <Section title="Owner">
        <Items>
          <Item icon={<PlainIcon icon={UserRound} color="teal" />} title={owner.name} detail={owner.email} />
        </Items>
      </Section>
    );
  return (
    <Section title="Invite the owner">
      <Note>
        Whoever opens the link chooses a password and becomes this home’s owner. The installer keeps access until the
        owner ends it.
      </Note>
      {invite.data ? (
        <Secret label="Invitation link" secret={invite.data.url}>
          Pass it on yourself: no email is sent. It works once, until {format.when(invite.data.expires_at)}, and
          replaces any earlier link.
        </Secret>
      ) : (
        <Button
          variant="light"
          mr="auto"
          leftSection={<MailPlus size={16} />}
          loading={invite.isPending}
          onClick={() => invite.mutate({ params })}
        >
          Create an invitation link
        </Button>
      )}
      <Refusal error={invite.error} />
    </Section>
  );
}
