using System.Text.Json;
using System.Text.RegularExpressions;
using k8s;
using k8s.Models;

namespace Sojourn.EndToEnd.Tests;

/// <summary>What can be checked of the deployment files without a container engine.</summary>
public class ManifestTests
{
    private static readonly Dictionary<string, object> Kustomization =
        new YamlDotNet.Serialization.Deserializer().Deserialize<Dictionary<string, object>>(
            Read("kubernetes/kustomization.yaml")
        );

    internal static int PoolSizeOf(string service)
    {
        var deployment = KubernetesYaml.Deserialize<V1Deployment>(Read($"kubernetes/{service}.yaml").Split("---\n")[0]);
        var variables = deployment.Spec.Template.Spec.Containers[0].Env;
        return int.Parse(variables.Single(variable => variable.Name is "SOJOURN_POOL_SIZE").Value);
    }

    [Fact]
    public void The_pools_fit_postgresqls_usual_connections_even_during_an_update()
    {
        // Of the usual 100, three are for superusers and two for the migration.
        const int connections = 95;
        var replicas = JsonSerializer
            .SerializeToElement(Kustomization["replicas"])
            .EnumerateArray()
            .ToDictionary(entry => $"{entry.GetProperty("name")}", entry => int.Parse($"{entry.GetProperty("count")}"));
        string[] services = [.. Cli.Backend.Modules.Select(module => module.Name)];

        // A rolling update of up to four replicas starts one more before it stops any.
        var onKubernetes = services.Sum(name => (replicas.GetValueOrDefault(name, 1) + 1) * PoolSizeOf(name));

        Assert.InRange(onKubernetes, 1, connections);
        Assert.InRange(services.Length * Storage.Database.DefaultPoolSize, 1, connections);
    }

    [Fact]
    public async Task Preparing_to_try_gives_compose_all_that_it_needs_with_new_secrets_and_overwrites_nothing()
    {
        using var first = new TempFolder();
        using var second = new TempFolder();
        static Task<Outcome> PrepareAsync(TempFolder folder) =>
            Child.RunAsync(new(Repository.File("infra/try/prepare")) { WorkingDirectory = folder.Path });
        _ = (await PrepareAsync(first)).Success;
        _ = (await PrepareAsync(second)).Success;
        var lines = File.ReadAllLines(first[".env"]);
        var compose = File.ReadAllText(Repository.File("docker-compose.yml"));

        var again = await PrepareAsync(first);

        var written = lines.Select(line => line.Split('=')[0]).Except(["COMPOSE_PROFILES"]).ToHashSet();
        var required = Regex.Matches(compose, @"\$\{(\w+):\?").Select(match => match.Groups[1].Value).ToHashSet();
        Assert.Subset(written, required);
        Assert.All(written, name => Assert.Contains($"${{{name}:", compose));
        Assert.DoesNotContain(lines.Intersect(File.ReadLines(second[".env"])), line =>
            Regex.IsMatch(line, "PASSWORD|KEY|SECRET")
        );
        Assert.Equal(1, again.ExitCode);
        Assert.Equal(lines, File.ReadAllLines(first[".env"]));
    }

    [Theory]
    [InlineData("ingestion")]
    [InlineData("censoring")]
    [InlineData("fitting")]
    [InlineData("inference")]
    [InlineData("gateway")]
    public void A_services_manifests_fit_the_kubernetes_types_and_agree_with_the_program_and_with_compose(string name)
    {
        var documents = Read($"kubernetes/{name}.yaml").Split("---\n");
        var port = Cli.Backend.Modules.Single(module => module.Name == name).UsualGrpcPort;
        var deployment = KubernetesYaml.Deserialize<V1Deployment>(documents[0], strict: true);
        var service = KubernetesYaml.Deserialize<V1Service>(documents[1], strict: true);
        var container = Assert.Single(deployment.Spec.Template.Spec.Containers);

        Assert.Equal(Composition.Services[name].Command, container.Command);
        Assert.Equal([port - 1, port], container.Ports.Select(each => each.ContainerPort));
        Assert.Equal(
            ("/healthz", "/readyz"),
            (container.LivenessProbe.HttpGet.Path, container.ReadinessProbe.HttpGet.Path)
        );
        Assert.True(deployment.Spec.Template.Spec.SecurityContext.RunAsNonRoot);
        Assert.Equal(deployment.Spec.Template.Metadata.Labels, service.Spec.Selector);
        Assert.Equal(
            (name, port, name is "gateway" ? null : "None"),
            (service.Metadata.Name, service.Spec.Ports[^1].Port, service.Spec.ClusterIP)
        );
        Expect.Mentions(
            JsonSerializer.Serialize(Kustomization),
            $"{name}.yaml",
            name is "gateway" ? "SOJOURN_LISTEN" : $"SOJOURN_{name.ToUpperInvariant()}_URL=http://{name}:{port}"
        );
    }

    [Fact]
    public void Only_the_migration_knows_the_owner_and_compose_publishes_on_loopback_alone()
    {
        var job = KubernetesYaml.Deserialize<V1Job>(Read("kubernetes/migrate.yaml"), strict: true);

        Assert.Equal(Composition.Services["migrate"].Command, job.Spec.Template.Spec.Containers[0].Command);
        Assert.Equal(
            "migrate",
            Assert
                .Single(Composition.Services, service =>
                    service.Value.Environment.ContainsKey("SOJOURN_OWNER_DATABASE")
                )
                .Key
        );
        Assert.All(Composition.Services.Values.SelectMany(service => service.Ports), port =>
            Assert.StartsWith("127.0.0.1:", port)
        );
    }

    private static string Read(string file) => File.ReadAllText(Repository.File($"infra/{file}"));
}
