using static Sojourn.EndToEnd.Tests.Child;

namespace Sojourn.EndToEnd.Tests;

public class FhirCommandTests
{
    [Fact]
    public async Task A_bulk_data_folder_is_imported_and_then_corrected_by_a_bundle()
    {
        using var folder = new TempFolder();
        await using var server = await InProcessServer.StartAsync(folder["store"]);
        Task<Outcome> DoAsync(params string[] arguments) =>
            SojournAsync([.. arguments, "--trial", "t", "--server", server.GrpcUrl]);
        Task<Outcome> ImportAsync(string path) =>
            DoAsync("fhir", path, "--mapping", Repository.File("samples/mcode-mapping.json"));

        var first = await ImportAsync(Repository.File("samples/fhir/export"));
        var partial = await ImportAsync(
            folder.Write(
                "partial.json",
                (await File.ReadAllTextAsync(Repository.File("samples/fhir/amended.json"), Cancellation)).Replace(
                    "2024-02-12",
                    "2024-02"
                )
            )
        );
        var amended = await ImportAsync(Repository.File("samples/fhir/amended.json"));

        Expect.Mentions(first.Success, "3 patients");
        Expect.Mentions(first.Errors, "unmapped code", "8867-4", "Observation.ndjson line 5");
        partial.AssertRefused("partial date", "partial.json line 1 entry 1");
        Expect.Mentions(amended.Success, "Changed   patient 001", "1 new event");
        Expect.Mentions(
            (await DoAsync("history", "--patient", "001")).Success,
            "entered 'response' at 33 (corrects: entered 'response' at 30)",
            "The FHIR Observation is amended."
        );
        Assert.Equal(0, (await server.StopAsync()).ExitCode);
    }
}
