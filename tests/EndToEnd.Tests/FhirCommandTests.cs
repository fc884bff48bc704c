using static Sojourn.EndToEnd.Tests.Child;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.EndToEnd.Tests;

public class FhirCommandTests
{
    [Fact]
    public async Task A_bulk_data_folder_is_imported_and_then_corrected_by_a_bundle()
    {
        using var folder = new TempFolder();
        await using var server = await ListeningAsync(Program("sojourn", ["serve", "--http-port", "0", "--grpc-port", "0", "--data-dir", folder["store"]]));
        Task<Outcome> DoAsync(params string[] arguments) => SojournAsync([.. arguments, "--trial", "t", "--server", server.GrpcUrl]);
        Task<Outcome> ImportAsync(string path) => DoAsync("fhir", path, "--mapping", Repository.File("samples/mcode-mapping.json"));
        Directory.CreateDirectory(folder["export"]);
        folder.Write("export/Patient.ndjson", Ndjson([Patient("1"), Patient("2", died: Day(20))]));
        folder.Write("export/ResearchSubject.ndjson", Ndjson([Subject("1", "A", end: Day(99)), Subject("2", "B")]));
        folder.Write("export/Observation.ndjson", Ndjson([Status("a", "1", Day(30), "268910001"), Observation("b", "1", Day(3), "8867-4")]));

        var first = await ImportAsync(folder["export"]);
        var partial = await ImportAsync(folder.Write("partial.json", Bundle([Status("a", "1", "2020-02", "268910001", "amended")])));
        var amended = await ImportAsync(folder.Write("amended.json", Bundle([Status("a", "1", Day(33), "268910001", "amended")])));

        Expect.Mentions(first.Success, "2 patients", "6 new events");
        Expect.Mentions(first.Errors, "unmapped code", "8867-4", "Observation.ndjson line 2");
        partial.AssertRefused("partial date", "partial.json line 1 entry 1");
        Expect.Mentions(amended.Success, "Changed   patient 1", "1 new event");
        Expect.Mentions((await DoAsync("history", "--patient", "1")).Success, "entered 'response' at 33 (corrects: entered 'response' at 30)", "The FHIR Observation is amended.");
        Assert.Equal(0, (await server.StopAsync()).ExitCode);
    }
}
