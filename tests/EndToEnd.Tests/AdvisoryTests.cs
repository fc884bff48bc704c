using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Sojourn.EndToEnd.Tests;

public class AdvisoryTests
{
    [LongFact]
    public async Task A_new_advisory_for_a_package_fails_ci_and_only_warns_a_user()
    {
        await using var feed = await LoopbackSite.StartAsync(HttpProtocols.Http1, MapAdvisoryFeed);
        using var folder = new TempFolder();
        folder.Write(
            "nuget.config",
            $"""
            <configuration>
              <packageSources><clear /></packageSources>
              <auditSources>
                <clear />
                <add key="test" value="{feed.Urls.Single()}/index.json" allowInsecureConnections="true" />
              </auditSources>
            </configuration>
            """
        );
        foreach (var name in new[] { "Directory.Build.props", "Directory.Packages.props" })
            File.Copy(Repository.File(name), folder[name]);
        folder.Write(
            "probe.csproj",
            """
            <Project Sdk="Microsoft.NET.Sdk">
              <ItemGroup><PackageReference Include="Polly.Core" /></ItemGroup>
            </Project>
            """
        );
        Task<Outcome> RestoreAsync(string failsOnAdvisories) =>
            Child.RunAsync(
                new ProcessStartInfo("dotnet", ["restore", "--force", "--disable-build-servers"])
                {
                    WorkingDirectory = folder.Path,
                    Environment =
                    {
                        ["SOJOURN_FAIL_ON_ADVISORIES"] = failsOnAdvisories,
                        ["NUGET_HTTP_CACHE_PATH"] = folder["cache"],
                        ["no_proxy"] = "127.0.0.1",
                    },
                }
            );

        var forUser = await RestoreAsync("");
        var inCi = await RestoreAsync("true");

        Expect.Mentions(forUser.Output, "warning NU1903");
        Assert.Equal((0, 1), (forUser.ExitCode, inCi.ExitCode));
        Expect.Mentions(inCi.Output, "error NU1903");
        Expect.Mentions(File.ReadAllText(Repository.File(".ci/run")), "SOJOURN_FAIL_ON_ADVISORIES=true");
    }

    /// <summary>NuGet's VulnerabilityInfo resource, with one advisory for every version of a package.</summary>
    private static void MapAdvisoryFeed(WebApplication app)
    {
        void Serve(string path, string json) =>
            app.MapGet(path, (HttpRequest request) =>
                Results.Text(json.Replace("HOST", $"http://{request.Host}"), "application/json")
            );

        Serve(
            "/index.json",
            """{"version": "3.0.0", "resources": [{"@id": "HOST/pages", "@type": "VulnerabilityInfo/6.7.0"}]}"""
        );
        Serve("/pages", """[{"@name": "base", "@id": "HOST/base", "@updated": "2026-01-01T00:00:00Z"}]""");
        Serve("/base", """{"polly.core": [{"url": "HOST/advisory", "severity": 2, "versions": "[1.0.0, )"}]}""");
    }
}
