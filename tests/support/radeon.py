"""Prints what AMD's compiler makes of each fragment shader. Usage: radeon.py VERTEX FRAGMENT...

Mesa's RADV compiles SPIR-V for the chip in RADV_FORCE_FAMILY, with no GPU present.
"""

import json
import sys
from pathlib import Path

import vulkan as vk
from vulkan import ffi

STATISTICS = "VK_KHR_pipeline_executable_properties"
FRAGMENT = vk.VK_SHADER_STAGE_FRAGMENT_BIT


def open_device():
    about = vk.VkApplicationInfo(apiVersion=vk.VK_MAKE_VERSION(1, 2, 0))
    instance = vk.vkCreateInstance(vk.VkInstanceCreateInfo(pApplicationInfo=about), None)
    wanted = vk.VkDeviceCreateInfo(
        pNext=vk.VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR(pipelineExecutableInfo=1),
        pQueueCreateInfos=[vk.VkDeviceQueueCreateInfo(queueCount=1, pQueuePriorities=[1.0])],
        ppEnabledExtensionNames=[STATISTICS],
    )
    return vk.vkCreateDevice(vk.vkEnumeratePhysicalDevices(instance)[0], wanted, None)


def fixed_state(device):
    """Up to four textures, 128 bytes of constants, and one target of floats."""
    textures = [
        vk.VkDescriptorSetLayoutBinding(
            n, vk.VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, FRAGMENT
        )
        for n in range(4)
    ]
    group = vk.vkCreateDescriptorSetLayout(
        device, vk.VkDescriptorSetLayoutCreateInfo(pBindings=textures), None
    )
    layout = vk.VkPipelineLayoutCreateInfo(
        pSetLayouts=[group], pPushConstantRanges=[vk.VkPushConstantRange(FRAGMENT, 0, 128)]
    )
    general = vk.VK_IMAGE_LAYOUT_GENERAL
    target = vk.VkAttachmentDescription(
        format=vk.VK_FORMAT_R32G32B32A32_SFLOAT, samples=1, finalLayout=general
    )
    drawing = vk.VkSubpassDescription(pColorAttachments=[vk.VkAttachmentReference(0, general)])
    passes = vk.VkRenderPassCreateInfo(pAttachments=[target], pSubpasses=[drawing])
    return {
        "layout": vk.vkCreatePipelineLayout(device, layout, None),
        "renderPass": vk.vkCreateRenderPass(device, passes, None),
        "pVertexInputState": vk.VkPipelineVertexInputStateCreateInfo(),
        "pInputAssemblyState": vk.VkPipelineInputAssemblyStateCreateInfo(
            topology=vk.VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST
        ),
        "pViewportState": vk.VkPipelineViewportStateCreateInfo(
            pViewports=[vk.VkViewport(0, 0, 8, 8, 0, 1)], pScissors=[vk.VkRect2D((0, 0), (8, 8))]
        ),
        "pRasterizationState": vk.VkPipelineRasterizationStateCreateInfo(lineWidth=1),
        "pMultisampleState": vk.VkPipelineMultisampleStateCreateInfo(rasterizationSamples=1),
        "pColorBlendState": vk.VkPipelineColorBlendStateCreateInfo(
            pAttachments=[vk.VkPipelineColorBlendAttachmentState(colorWriteMask=15)]
        ),
    }


def stage(device, kind, path):
    code = Path(path).read_bytes()
    module = vk.vkCreateShaderModule(
        device, vk.VkShaderModuleCreateInfo(codeSize=len(code), pCode=code), None
    )
    return vk.VkPipelineShaderStageCreateInfo(stage=kind, module=module, pName="main")


def listed(device, name, kind, structure, subject):
    """Calls one of Vulkan's functions that fill an array."""
    address = vk.lib.vkGetDeviceProcAddr(device, name.encode())
    count, found = ffi.new("uint32_t*", 64), ffi.new(f"{kind}[64]")
    for each in found:
        each.sType = structure
    ffi.cast(f"PFN_{name}", address)(device, ffi.addressof(subject), count, found)
    return found, count[0]


def statistics(device, state, vertex, fragment):
    stages = [
        stage(device, vk.VK_SHADER_STAGE_VERTEX_BIT, vertex),
        stage(device, FRAGMENT, fragment),
    ]
    flags = vk.VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR
    wanted = vk.VkGraphicsPipelineCreateInfo(flags=flags, pStages=stages, **state)
    pipeline = vk.vkCreateGraphicsPipelines(device, None, 1, [wanted], None)[0]
    parts, count = listed(
        device,
        "vkGetPipelineExecutablePropertiesKHR",
        "VkPipelineExecutablePropertiesKHR",
        vk.VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_PROPERTIES_KHR,
        vk.VkPipelineInfoKHR(pipeline=pipeline),
    )
    number = next(n for n in range(count) if parts[n].stages & FRAGMENT)
    figures, count = listed(
        device,
        "vkGetPipelineExecutableStatisticsKHR",
        "VkPipelineExecutableStatisticKHR",
        vk.VK_STRUCTURE_TYPE_PIPELINE_EXECUTABLE_STATISTIC_KHR,
        vk.VkPipelineExecutableInfoKHR(pipeline=pipeline, executableIndex=number),
    )
    return {ffi.string(each.name).decode(): each.value.u64 for each in figures[0:count]}


if __name__ == "__main__":
    opened = open_device()
    fixed = fixed_state(opened)
    print(json.dumps([statistics(opened, fixed, sys.argv[1], path) for path in sys.argv[2:]]))
