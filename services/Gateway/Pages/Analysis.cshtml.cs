using System.Text;
using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;
using Sojourn.Reports;

namespace Sojourn.Gateway.Pages;

/// <summary>Shows an analysis, and offers its report and its bundle as downloads.</summary>
public sealed class AnalysisModel : SitePage
{
    private const int IdLengthInFileName = 8;

    [BindProperty(SupportsGet = true)]
    public string? Trial { get; set; }

    public V1.Analysis Analysis { get; private set; } = new();

    public async Task OnGetAsync(string id) => Analysis = await Peers.AnalysisAsync(id, Cancellation);

    public async Task<IActionResult> OnGetReportAsync(string id)
    {
        var analysis = await Peers.AnalysisAsync(id, Cancellation);
        var report = Encoding.UTF8.GetBytes(HtmlReport.Render(analysis));
        return File(report, "text/html; charset=utf-8", $"report-{id[..IdLengthInFileName]}.html");
    }

    public async Task<IActionResult> OnGetBundleAsync(string id)
    {
        var bundle = await Peers.BundleAsync(id, Trial ?? "", Cancellation);
        return File(bundle, "application/zip", $"bundle-{id[..IdLengthInFileName]}.zip");
    }
}
