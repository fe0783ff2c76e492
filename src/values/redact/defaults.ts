import type { Redaction } from "../../interop.js";

/** Where a name is also an everyday word, only a string too long to be a word counts. */
export const DEFAULT_REDACTION: Redaction = {
  keys: [
    // HTTP
    "authorization proxy-authorization cookie set-cookie cookies *forwarded-authorization auth{16,}",
    // Passwords
    "password *password *password1 *password2 *password_confirm *password_confirmation *password_repeat *password_hash",
    "passwd *passphrase *db_pass *smtp_pass *mail_pass *redis_pass mysql_pwd pass{8,}",
    // Tokens
    "*access_token *refresh_token id_token *auth_token x-amz-security-token *token{16,} *tokens{16,} *jwt",
    "client_assertion *credential{16,} *credentials{16,}",
    // Keys
    "*secret *client_secret *secrets *secret_key *secret_key_base *secret_string *secret_access_key *private_key",
    "*api_key *api_keys{16,} *app_key *auth_key *account_key *shared_access_key *signing_key *encryption_key",
    "*master_key *license_key *subscription_key *service_role_key x-functions-key",
    // Signed URLs
    "x-amz-signature x-goog-signature sig{16,}",
  ].flatMap((row) => row.split(" ")),
  patterns: [],
  censor: "[redacted]",
};
