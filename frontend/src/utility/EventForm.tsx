import { Button, Group, Modal, NumberInput, SegmentedControl, Stack, Text, TextInput } from "@mantine/core";
import { type FormEvent, useState } from "react";
import { api } from "../api/client";
import { fieldError } from "../api/errors";
import { Columns } from "../ui/layout";
import { readDecimalComma } from "../ui/separators";
import { Refusal } from "../ui/states";
import type { Draft, Scope } from "./scope";

const KINDS = {
  limit: {
    label: "Limit",
    effect: "Each home keeps to it as far as comfort and its car's deadline allow.",
    terms: { import_limit_kw: "Import limit per home", export_limit_kw: "Export limit per home" },
  },
  reduction: {
    label: "Reward",
    effect: "Each home earns this for drawing less than it had planned before the event.",
    terms: { reward_per_kwh: "Reward" },
  },
  price: {
    label: "Price",
    effect: "It takes the place of each home's own price, with all taxes.",
    terms: { import_price: "Import price", export_price: "Export price" },
  },
} as const;

export function EventForm({ draft, scope, onClose }: { draft: Draft; scope: Scope; onClose: () => void }) {
  const { format, programme, query } = scope;
  const [kind, setKind] = useState(draft.kind);
  const create = api.useMutation("post", "/api/v1/fleet/events", { onSuccess: onClose });
  const change = api.useMutation("put", "/api/v1/fleet/events/{event_id}", { onSuccess: onClose });
  const { error, isPending } = draft.id ? change : create;
  const terms = Object.entries(KINDS[kind].terms);

  function save(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const text = (name: string) => String(form.get(name)).trim();
    const body = {
      kind,
      name: text("name") || null,
      start: format.instant(text("start")),
      end: format.instant(text("end")),
      ...Object.fromEntries(terms.map(([name]) => [name, text(name) ? Number(text(name)) : null])),
    };
    if (draft.id) change.mutate({ params: { path: { event_id: draft.id } }, body });
    else create.mutate({ body: { ...body, ...query } });
  }

  return (
    <Modal
      opened
      onClose={onClose}
      title={draft.id ? "Change the event" : `New event for ${query.group ?? programme.name}`}
      size="lg"
    >
      <form onSubmit={save}>
        <Stack>
          {!draft.id && (
            <SegmentedControl
              aria-label="Kind"
              value={kind}
              onChange={(value) => setKind(value as Draft["kind"])}
              data={Object.entries(KINDS).map(([value, { label }]) => ({ value, label }))}
            />
          )}
          <Text size="sm" c="dimmed">
            {KINDS[kind].effect} Owners can sit it out.
          </Text>
          <Columns least={200}>
            {terms.map(([name, label]) => (
              <NumberInput
                onInputCapture={readDecimalComma}
                key={name}
                name={name}
                label={`${label}, ${kind === "limit" ? "kW" : `${programme.currency}/kWh`}`}
                defaultValue={draft[name as keyof Draft] ?? ""}
                required={terms.length === 1}
                allowNegative={kind === "price"}
                withAsterisk={false}
                error={fieldError(error, name)}
              />
            ))}
          </Columns>
          <Columns least={200}>
            <TextInput
              label="From"
              name="start"
              type="datetime-local"
              required
              withAsterisk={false}
              defaultValue={format.wallClock(draft.start)}
              error={fieldError(error, "start")}
            />
            <TextInput
              label="To"
              name="end"
              type="datetime-local"
              required
              withAsterisk={false}
              defaultValue={format.wallClock(draft.end)}
              error={fieldError(error, "end")}
            />
          </Columns>
          <TextInput
            label="Name"
            name="name"
            placeholder="Optional. Owners see it."
            maxLength={100}
            defaultValue={draft.name ?? ""}
          />
          {fieldError(error, "") ? (
            <Text size="sm" c="var(--mantine-color-error)" role="alert">
              Fill in at least one {kind}.
            </Text>
          ) : (
            !["start", "end", ...terms.map(([name]) => name)].some((name) => fieldError(error, name)) && (
              <Refusal error={error} />
            )
          )}
          <Group justify="end">
            <Button type="submit" loading={isPending}>
              {draft.id ? "Save" : "Send to the homes"}
            </Button>
          </Group>
        </Stack>
      </form>
    </Modal>
  );
}
