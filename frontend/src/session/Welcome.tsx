import { Button, PasswordInput, Stack, TextInput } from "@mantine/core";
import { useState } from "react";
import { Link, useLocation, useNavigate } from "react-router";
import { ApiError, api, type Schemas } from "../api/client";
import { fieldError } from "../api/errors";
import { Loaded, Refusal } from "../ui/states";
import { Doorway } from "./Doorway";
import { setSession } from "./session";

type Offer = Schemas["LinkOffer"];

function wordsFor({ purpose, email, home_name, organisation_name }: Offer): [title: string, description: string] {
  if (purpose === "reset") return ["Choose a new password", `For ${email}.`];
  if (purpose === "setup") return ["Set up Hearthwatt", "Create the first account. It looks after everybody else’s."];
  if (home_name) {
    return [
      "Welcome home",
      `${home_name} is ready for you. Create your account, or give the email and password of the one you have.`,
    ];
  }
  return ["Welcome", organisation_name ? `Create your account to join ${organisation_name}.` : "Create your account."];
}

function AccountForm({ secret, isReset }: { secret: string; isReset: boolean }) {
  const navigate = useNavigate();
  const [given, setGiven] = useState({ name: "", email: "", password: "" });
  const accept = api.useMutation("post", "/api/v1/links/accept", {
    async onSuccess(session) {
      // Leaving first keeps this page from asking again about a link that is now used up.
      await navigate("/", { replace: true });
      setSession(session);
    },
  });
  const field = (name: keyof typeof given) => ({
    size: "md",
    required: true,
    withAsterisk: false,
    value: given[name],
    error: fieldError(accept.error, name),
    onChange: (event: { target: { value: string } }) => setGiven({ ...given, [name]: event.target.value }),
  });
  const body = isReset ? { secret, password: given.password } : { secret, ...given };
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        accept.mutate({ body });
      }}
    >
      <Stack>
        {!isReset && <TextInput label="Your name" autoComplete="name" {...field("name")} />}
        {!isReset && <TextInput label="Email" type="email" autoComplete="username" {...field("email")} />}
        <PasswordInput
          label="Password"
          description="At least 12 characters."
          autoComplete="new-password"
          visibilityToggleButtonProps={{ "aria-label": "Show what I typed" }}
          {...field("password")}
        />
        {!Object.keys(given).some((name) => fieldError(accept.error, name)) && <Refusal error={accept.error} />}
        <Button type="submit" size="md" mt={4} loading={accept.isPending}>
          {isReset ? "Save password" : "Create account"}
        </Button>
      </Stack>
    </form>
  );
}

export function Component() {
  const secret = useLocation().hash.slice(1);
  const offer = api.useQuery(
    "post",
    "/api/v1/links/inspect",
    { body: { secret } },
    { enabled: secret !== "", staleTime: Infinity },
  );
  if (!secret || (offer.error instanceof ApiError && [404, 410, 422].includes(offer.error.status))) {
    return (
      <Doorway
        title="This link no longer works"
        description="It has been used, has run out or was not copied whole. Ask whoever sent it for another."
      >
        <Button component={Link} to="/" variant="default" size="md">
          Go to sign-in
        </Button>
      </Doorway>
    );
  }
  const [title, description] = offer.data ? wordsFor(offer.data) : ["Welcome"];
  return (
    <Doorway title={title} description={description}>
      <Loaded query={offer} height={240}>
        {({ purpose }) => <AccountForm secret={secret} isReset={purpose === "reset"} />}
      </Loaded>
    </Doorway>
  );
}
