using System.Text;
using Microsoft.AspNetCore.Mvc;
using Sojourn.Client;
using Sojourn.Gateway.Web;
using Sojourn.Reports;

namespace Sojourn.Gateway.Pages;

public sealed class AnalysisModel : SitePage
{
    [BindProperty(SupportsGet = true)]
    public string? Trial { get; set; }

    public V1.Analysis Analysis { get; private set; } = new();

    public async Task OnGetAsync(string id) => Analysis = await Peers.AnalysisAsync(id, Cancellation);

    public async Task<IActionResult> OnGetReportAsync(string id) =>
        File(
            Encoding.UTF8.GetBytes(HtmlReport.Render(await Peers.AnalysisAsync(id, Cancellation))),
            "text/html; charset=utf-8",
            $"report-{id[..8]}.html"
        );

    public async Task<IActionResult> OnGetBundleAsync(string id) =>
        File(await Peers.BundleAsync(id, Trial ?? "", Cancellation), "application/zip", $"bundle-{id[..8]}.zip");
}
