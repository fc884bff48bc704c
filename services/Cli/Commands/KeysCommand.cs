using System.CommandLine;
using Sojourn.Estimation;
using Sojourn.Hosting;
using Sojourn.PrivatePostgres;
using Sojourn.ServiceDefaults;
using Sojourn.Signing;

namespace Sojourn.Cli;

internal sealed class KeysCommand : Command
{
    private readonly Argument<string> action;
    private readonly Option<string> destination;
    private readonly Option<string> dataFolder;

    public KeysCommand()
        : base("keys", "Show, make or rotate the key that signs snapshots, promotions and bundles.")
    {
        action = this.Operand(
            "show|new|rotate",
            "show prints the public keys, as a file for `verify --trust`. new writes a private key for a server's "
                + "SOJOURN_SIGNING_KEY. rotate gives the private store a new key. [default: show]",
            optional: true
        );
        action.CompletionSources.Add("show", "new", "rotate");
        destination = this.Text("--out", "KEY.pem", "Where new writes the private key.");
        dataFolder = this.Text(
            "--data-dir",
            "DIR",
            "The folder of the private database. [default: sojourn in the user's data folder]"
        );
        SetAction(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var chosen = parsed.GetValue(action) ?? "show";
        var path = parsed.GetValue(destination);
        var folder = parsed.GetValue(dataFolder) ?? PrivateCluster.DefaultFolder;
        if (string.IsNullOrWhiteSpace(folder))
            throw new InputException("--data-dir is empty.");

        var keys = (chosen, path) switch
        {
            ("show", null) => await ShowAsync(folder, cancellation),
            ("rotate", null) => await RotateAsync(folder, cancellation),
            ("new", not null) => Create(path),
            ("new", null) => throw new InputException("`keys new` needs --out, the file for the private key."),
            ("show" or "rotate", _) => throw new InputException("--out is only for `keys new`."),
            _ => throw new InputException($"keys can show, new or rotate, and not '{chosen}'."),
        };
        Output.Result(keys);
    }

    private static async Task<string> ShowAsync(string folder, CancellationToken cancellation)
    {
        if (SigningKeySetting.From(EnvironmentVariables.OfProcess) is { } signer)
            return Describe("Key in SOJOURN_SIGNING_KEY", signer.PublicKey!);
        return Describe(await StoreKeys.OpenAsync(folder, cancellation));
    }

    private static async Task<string> RotateAsync(string folder, CancellationToken cancellation)
    {
        if (EnvironmentVariables.OfProcess["SIGNING_KEY"] is not null)
        {
            throw new InputException(
                "SOJOURN_SIGNING_KEY is set, so the private store's own key is not in use. "
                    + "Make a key with `sojourn keys new`, and set SOJOURN_SIGNING_KEY to that."
            );
        }

        var keys = await StoreKeys.RotateAsync(folder, cancellation);
        Output.Tell("The store has a new key. A server that is running signs with the old one until it is restarted.");
        return Describe(keys);
    }

    private static string Create(string path)
    {
        if (Path.Exists(path))
            throw new InputException($"{path} exists, and a key is never written over. Choose another file.");

        var pem = Signer.NewKeyPem();
        KeyFile.Create(path, pem);
        Output.Tell($"Wrote the private key to {path}. Keep it secret, and set SOJOURN_SIGNING_KEY to its path.");
        return Describe("New key", Signer.FromPem(pem)!.PublicKey!);
    }

    private static string Describe(StoreKeys keys)
    {
        var current = keys.Signer.PublicKey!;
        var earlier = keys.PublicKeys.Where(key => key != current).Reverse();
        return Describe("Current key", current) + string.Concat(earlier.Select(key => Describe("Earlier key", key)));
    }

    /// <summary>A PEM file may have any text between its keys.</summary>
    private static string Describe(string title, VerifyingKey key) =>
        $"{title}, with the fingerprint {key.Fingerprint}\n{key.Pem}";
}
