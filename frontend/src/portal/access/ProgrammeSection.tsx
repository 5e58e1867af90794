import { Button, List } from "@mantine/core";
import { UtilityPole } from "lucide-react";
import { api, client, type Schemas } from "../../api/client";
import { useHome } from "../../home/home";
import { Section } from "../../ui/layout";
import { Loaded } from "../../ui/states";
import { changed, useAll } from "../data";
import { SelectField } from "../form/fields";
import { useField } from "../form/useDraft";
import { Confirm, FormDialog, useDialog } from "../parts/dialogs";
import { Item, Items, joined, Note, PlainIcon } from "../parts/lists";

type Programme = Schemas["Programme"];
type Choice = { programme_id: string; group?: string };

export function ProgrammeSection({ mayChange }: { mayChange: boolean }) {
  const { home, params, format } = useHome();
  const { dialog, show } = useDialog();
  const membership = api.useQuery("get", "/api/v1/homes/{home_id}/programme", { params });
  const all = useAll(["programmes"], (query) => client.GET("/api/v1/programmes", { params: { query } }));
  const offered = all.data?.filter(({ currency }) => currency === home.currency) ?? [];
  function join({ programme_id, group }: Choice) {
    const groups = offered.find(({ id }) => id === programme_id)?.groups;
    const body = { programme_id, group: group && groups?.includes(group) ? group : undefined };
    return changed(client.PUT("/api/v1/homes/{home_id}/programme", { params, body }));
  }
  const askToJoin = () =>
    show(
      <FormDialog
        title="Join a programme"
        initial={{ programme_id: offered[0]?.id } as Choice}
        action="Join"
        onSave={join}
      >
        <ProgrammeFields offered={offered} />
      </FormDialog>,
    );
  const leave = () => changed(client.DELETE("/api/v1/homes/{home_id}/programme", { params }));
  const askToLeave = () =>
    show(
      <Confirm title="Leave the programme?" action="Leave" onConfirm={leave}>
        The utility’s prices and requests stop applying to this home. You can join again at any time.
      </Confirm>,
    );
  return (
    <Loaded query={membership} height={120}>
      {({ programme, group, joined_at }) => (
        <Section
          title="Utility programme"
          actions={
            mayChange &&
            (programme || offered.length > 0) && (
              <Button variant="default" onClick={programme ? askToLeave : askToJoin}>
                {programme ? "Leave" : "Join one"}
              </Button>
            )
          }
        >
          {programme ? (
            <>
              <Items>
                <Item
                  icon={<PlainIcon icon={UtilityPole} color="teal" />}
                  title={programme.name}
                  detail={joined(programme.utility, group, joined_at && `since ${format.date(joined_at)}`)}
                />
              </Items>
              <Terms programme={programme} />
            </>
          ) : (
            <Note>
              This home is in none, so no utility sees anything of it.{" "}
              {all.data && offered.length === 0
                ? "None is on offer."
                : "A programme can pay for shifting use when the grid is busy."}
            </Note>
          )}
          {dialog}
        </Section>
      )}
    </Loaded>
  );
}

function Terms({ programme }: { programme: Programme }) {
  return (
    <List size="sm" c="dimmed" spacing={4}>
      <List.Item>The utility sees only sums of at least {programme.least_group_size} homes.</List.Item>
      {programme.tariff && <List.Item>Its electricity prices replace the home’s own until you leave.</List.Item>}
      <List.Item>
        It may ask for less use at times. Comfort and the car come first, and you can sit any request out.
      </List.Item>
    </List>
  );
}

function ProgrammeFields({ offered }: { offered: Programme[] }) {
  const id = useField<string>("programme_id").value;
  const chosen = offered.find((programme) => programme.id === id);
  const options = offered.map((each) => ({ value: each.id, label: joined(each.name, each.utility) }));
  return (
    <>
      <SelectField path="programme_id" label="Programme" data={options} description={chosen?.description} />
      {chosen && chosen.groups.length > 0 && (
        <SelectField path="group" label="Area" data={chosen.groups} placeholder="Not sure" optional />
      )}
      {chosen && <Terms programme={chosen} />}
    </>
  );
}
