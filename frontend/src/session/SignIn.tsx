import { Button, Stack, Text, TextInput } from "@mantine/core";
import { useState } from "react";
import { api } from "../api/client";
import { fieldError } from "../api/errors";
import { Refusal } from "../ui/states";
import { Doorway } from "./Doorway";
import { setSession } from "./session";

export function SignIn() {
  const [email, setEmail] = useState("");
  const [password, setPassword] = useState("");
  const signIn = api.useMutation("post", "/api/v1/session", { onSuccess: (session) => setSession(session) });
  const emailError = fieldError(signIn.error, "email");
  return (
    <Doorway title="Sign in">
      <form
        onSubmit={(event) => {
          event.preventDefault();
          signIn.mutate({ body: { email, password } });
        }}
      >
        <Stack>
          <TextInput
            label="Email"
            type="email"
            autoComplete="username"
            size="md"
            required
            withAsterisk={false}
            value={email}
            onChange={(event) => setEmail(event.target.value)}
            error={emailError}
          />
          <TextInput
            label="Password"
            type="password"
            autoComplete="current-password"
            size="md"
            required
            withAsterisk={false}
            value={password}
            onChange={(event) => setPassword(event.target.value)}
          />
          {!emailError && <Refusal error={signIn.error} />}
          <Button type="submit" size="md" mt={4} loading={signIn.isPending}>
            Sign in
          </Button>
        </Stack>
      </form>
      <Text size="xs" c="dimmed">
        Forgotten your password? Whoever runs Hearthwatt for you can send you a link to set another.
      </Text>
    </Doorway>
  );
}
