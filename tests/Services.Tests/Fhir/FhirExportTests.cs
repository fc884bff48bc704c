using System.Text;
using Sojourn.Fhir;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>What comes with a Bulk Data export, and the codes of mCODE 4.</summary>
public class FhirExportTests(RunningServices services) : FhirTestBase(services)
{
    [Theory]
    [InlineData("103338009", "response")]
    [InlineData("103337004", "response")]
    [InlineData("399409002", "progression")]
    public void The_sample_mapping_has_mcode_4s_codes_for_remission_and_metastasis(string code, string state)
    {
        var (_, trial) = Read(Patient("1"), Subject("1", "A"), Status("a", "1", Day(30), code));

        Assert.Equal([$"1: stable 0, {state} 30; 30"], Histories(trial));
    }

    [Theory]
    [InlineData("""{"eventId": "kickoff", "eventDetail": {"exportUrl": "https://example.org/$export"}}""", null)]
    [InlineData("""{"eventId": "status_complete", "eventDetail": {"errorFileCount": 0}}""", null)]
    [InlineData("""{"eventId": "status_complete", "eventDetail": {"errorFileCount": 1}}""", "log reports errors")]
    [InlineData("""{"eventId": "download_error", "eventDetail": null}""", "log reports errors")]
    [InlineData("""{"transactionTime": "2024", "output": [{"type": "Patient", "count": 3}], "error": []}""", null)]
    [InlineData("""{"transactionTime": "2024", "output": [{"type": "Patient", "count": 4}]}""", "4 Patient resources")]
    [InlineData("""{"transactionTime": "2024", "output": [{"type": "Encounter"}]}""", "the input has 0")]
    [InlineData("""{"transactionTime": "2024", "error": [{"type": "OperationOutcome"}]}""", "lists errors")]
    public void A_log_or_a_manifest_is_read_for_signs_that_resources_are_missing(string json, string? sign)
    {
        var (report, trial) = Read(Input(Three).Add("log.ndjson", Encoding.UTF8.GetBytes(json)));

        Assert.Equal(ThreeHistories, Histories(trial));
        var notices = report.Notices.Where(notice => notice.Kind is "incomplete export").ToArray();
        Assert.Equal(sign is null ? 0 : 1, notices.Length);
        Assert.All(notices, notice => Expect.Mentions(notice.Message, sign!));
    }

    [Fact]
    public void Many_unmapped_codes_make_one_notice_that_names_the_commonest()
    {
        var rare = Enumerable.Range(0, 300).Select(k => Condition($"c{k}", "1", $"{k}", Day(1)));

        var (report, _) = Read([.. Three, .. rare, Condition("again", "2", "299", Day(1))]);

        var notice = Assert.Single(report.Notices, notice => notice.Kind is "unmapped code");
        Assert.Equal(301, notice.Count);
        Expect.Mentions(notice.Message, "300 Condition codes", "commonest: http://snomed.info/sct|299 (2)");
    }

    [Fact]
    public void A_synthea_export_gives_the_cohort_of_the_sample_mapping()
    {
        var mapping = Mappings.Parse("mapping", File.ReadAllText(Repository.File("samples/cohort-mapping.json")));
        var input = new FhirInput(mapping);
        foreach (var file in Directory.GetFiles(Repository.Shared("trials/fhir/bulk")))
            input.AddFile(file);

        var decision = new FhirDecision(input, new() { Mapping = mapping }, [], new(2030, 1, 1));

        // Counted from the files by a separate program.
        Assert.Equal([7, 0, 0, 0, 0, 0, 1], decision.Report.Attrition.Select(step => step.LeftOut));
        var arms = decision.Events.Select(fact => fact.Enrolled?.Baseline["arm"]).OfType<string>();
        Assert.Equal(
            ["acetaminophen", "acetaminophen", "acetaminophen", "naproxen", "naproxen"],
            arms.Order(StringComparer.Ordinal)
        );
    }
}
