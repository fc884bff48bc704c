using System.Diagnostics;
using System.Text.Json.Nodes;
using Xunit;

namespace Sojourn.Testing;

/// <summary>
/// npm's oidc-provider on loopback, as the compose profile "try" runs it, with the settings that infra/try/prepare
/// makes.
/// </summary>
public sealed class TryIssuer : IDisposable
{
    private static readonly string Folder = Repository.File("infra/try");

    private static readonly Lazy<Task> Installation = new(() =>
        Directory.Exists(Path.Combine(Folder, "node_modules", "oidc-provider"))
            ? Task.CompletedTask
            : RunAsync(new("npm", ["ci", "--ignore-scripts", "--silent"]) { WorkingDirectory = Folder })
    );

    private Process? process;

    private TryIssuer(Dictionary<string, string> settings) => Settings = settings;

    /// <summary>The variables of .env, for the issuer and for Sojourn.</summary>
    public Dictionary<string, string> Settings { get; }

    public string Url => Settings["SOJOURN_ISSUER"];

    /// <summary>Returns an issuer that does not listen yet.</summary>
    public static async Task<TryIssuer> PrepareAsync(int port, string publicUrl)
    {
        var path = Environment.GetEnvironmentVariable("PATH") ?? "";
        var hasNpm = path.Split(Path.PathSeparator).Any(folder => File.Exists(Path.Combine(folder, "npm")));
        Repository.Needs(hasNpm, "Node.js and npm");
        await Installation.Value;

        using var folder = new TempFolder();
        await RunAsync(new("sh", [Path.Combine(Folder, "prepare")]) { WorkingDirectory = folder.Path });
        var settings = File.ReadLines(folder[".env"])
            .Select(line => line.Split('=', 2))
            .ToDictionary(pair => pair[0], pair => pair[1]);
        settings["SOJOURN_ISSUER"] = $"http://127.0.0.1:{port}";
        settings["SOJOURN_PUBLIC_URL"] = publicUrl;
        return new(settings);
    }

    public async Task StartAsync(int tokenSeconds)
    {
        var start = new ProcessStartInfo("node", [Path.Combine(Folder, "issuer.js")])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Settings)
            start.Environment[name] = value;
        start.Environment["TRY_TOKEN_SECONDS"] = $"{tokenSeconds}";
        process = Process.Start(start)!;
        var errors = process.StandardError.ReadToEndAsync();
        if (await process.StandardOutput.ReadLineAsync() is null)
            Assert.Fail($"The issuer did not start: {await errors}");
    }

    /// <summary>A token for a program, by the client credentials grant. Without the audience it is opaque.</summary>
    public async Task<string> TokenAsync(bool namesAudience = true)
    {
        Dictionary<string, string> fields = new()
        {
            ["grant_type"] = "client_credentials",
            ["client_id"] = Settings["SOJOURN_CLIENT_ID"],
            ["client_secret"] = Settings["SOJOURN_CLIENT_SECRET"],
        };
        if (namesAudience)
            fields["resource"] = Settings["SOJOURN_AUDIENCE"];

        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var form = new FormUrlEncodedContent(fields);
        using var answer = await http.PostAsync($"{Url}/token", form);
        var body = await answer.Content.ReadAsStringAsync();
        return (string?)JsonNode.Parse(body)!["access_token"] ?? throw new InvalidOperationException(body);
    }

    /// <summary>Stops the issuer, which can then be started again.</summary>
    public void Dispose()
    {
        process?.Kill();
        process?.WaitForExit();
        process?.Dispose();
        process = null;
    }

    private static async Task RunAsync(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        using var child = Process.Start(start)!;
        await child.StandardOutput.ReadToEndAsync();
        await child.WaitForExitAsync();
        Assert.Equal(0, child.ExitCode);
    }
}
