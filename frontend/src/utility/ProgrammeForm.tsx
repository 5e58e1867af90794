import { Button, Group, Modal, Stack, Textarea, TextInput } from "@mantine/core";
import type { FormEvent } from "react";
import { api, type Schemas } from "../api/client";
import { Refusal } from "../ui/states";

type Props = { programme?: Schemas["Programme"]; onClose: () => void };

export function ProgrammeForm({ programme, onClose }: Props) {
  const create = api.useMutation("post", "/api/v1/programmes", { onSuccess: onClose });
  const change = api.useMutation("put", "/api/v1/programmes/{programme_id}", { onSuccess: onClose });
  const { error, isPending } = programme ? change : create;

  function save(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    const given = Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>;
    const groups = (given.groups ?? "").split("\n").filter((line) => line.trim());
    const body = { name: given.name ?? "", description: given.description, groups };
    if (programme) change.mutate({ params: { path: { programme_id: programme.id } }, body });
    else create.mutate({ body: { ...body, currency: given.currency?.toUpperCase() } });
  }

  return (
    <Modal opened onClose={onClose} title={programme ? "Edit the programme" : "New programme"}>
      <form onSubmit={save}>
        <Stack>
          <TextInput label="Name" name="name" required maxLength={100} defaultValue={programme?.name} />
          <Textarea
            label="Description"
            name="description"
            description="What it asks and offers. Owners read this before they join."
            rows={3}
            maxLength={2000}
            defaultValue={programme?.description}
          />
          <Textarea
            label="Groups"
            name="groups"
            description="One on each line, such as feeders. Each owner can choose one."
            rows={3}
            defaultValue={programme?.groups.join("\n")}
          />
          {!programme && (
            <TextInput
              label="Currency"
              name="currency"
              required
              pattern="[A-Za-z]{3}"
              description="Three letters, such as EUR."
              defaultValue="EUR"
            />
          )}
          <Refusal error={error} />
          <Group justify="end">
            <Button type="submit" loading={isPending}>
              Save
            </Button>
          </Group>
        </Stack>
      </form>
    </Modal>
  );
}
