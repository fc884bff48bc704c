using System.Text.Json;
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
